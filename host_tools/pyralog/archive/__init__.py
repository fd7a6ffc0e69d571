"""The archive: blocks as they came from cards and uploads, stations, calibrations and keys."""

from pyralog.archive.archive import Archive
from pyralog.archive.calibration import Calibration
from pyralog.archive.flags import Flag
from pyralog.archive.layout import is_archive
from pyralog.archive.registry import Registry, Station
from pyralog.archive.store import Added

__all__ = ["Added", "Archive", "Calibration", "Flag", "Registry", "Station", "is_archive"]
