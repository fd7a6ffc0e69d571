"""The archive: blocks as they came from cards and uploads, stations, calibrations and keys."""

from pyralog.archive.archive import Archive
from pyralog.archive.blocks.store import Added
from pyralog.archive.flags import Flag
from pyralog.archive.layout import is_archive
from pyralog.archive.mending.removing import remove_station, restore_station
from pyralog.archive.mending.renaming import rename_station
from pyralog.archive.mending.splitting import split_station
from pyralog.archive.mending.taking_back import take_back
from pyralog.archive.mending.verification import verify_archive
from pyralog.archive.stations.calibration import Calibration
from pyralog.archive.stations.registry import Registry, Station

__all__ = [
    "Added",
    "Archive",
    "Calibration",
    "Flag",
    "Registry",
    "Station",
    "is_archive",
    "remove_station",
    "rename_station",
    "restore_station",
    "split_station",
    "take_back",
    "verify_archive",
]
