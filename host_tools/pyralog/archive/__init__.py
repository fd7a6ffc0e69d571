"""The archive: blocks as they came from cards and uploads, stations, calibrations and keys."""

# On the disk: layout, locking, store, receipts, routes, relocation.
# Blocks to samples: sectors, stamping, boxes, catalog, decode, flags, second_channel, events, daily.
# Stations: station, calibration, registry, stays, maintenance, problems.
# What callers use: archive, by_position, mending.

from pyralog.archive.archive import Archive
from pyralog.archive.calibration import Calibration
from pyralog.archive.flags import Flag
from pyralog.archive.layout import is_archive
from pyralog.archive.mending.naming import remove_station, rename_station, restore_station, split_station
from pyralog.archive.mending.taking_back import take_back
from pyralog.archive.mending.verification import verify_archive
from pyralog.archive.registry import Registry, Station
from pyralog.archive.store import Added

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
