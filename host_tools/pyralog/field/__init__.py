"""Preparing, checking and reading boxes."""

from pyralog.field.calibration import fit_calibrations, save_calibrations
from pyralog.field.flash import Finding, Flashed, flash_box
from pyralog.field.gps_log import GpsLog, read_gps_log
from pyralog.field.pulling import PullReport, StationReport, pull
from pyralog.field.remote_change import ask_again, cancel_orders, list_orders, set_settings, upgrade_firmware
from pyralog.field.stations import StationDetails, add_stations, list_stations, read_station_details
from pyralog.field.status import box_status

__all__ = [
    "Finding",
    "Flashed",
    "GpsLog",
    "PullReport",
    "StationDetails",
    "StationReport",
    "add_stations",
    "ask_again",
    "box_status",
    "cancel_orders",
    "fit_calibrations",
    "flash_box",
    "list_orders",
    "list_stations",
    "pull",
    "read_gps_log",
    "read_station_details",
    "save_calibrations",
    "set_settings",
    "upgrade_firmware",
]
