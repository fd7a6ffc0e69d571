"""Preparing, checking and reading boxes."""

from typing import TYPE_CHECKING

from pyralog.aliases import lazy_aliases

if TYPE_CHECKING:
    from pyralog.field.calibration import fit_calibrations, save_calibrations
    from pyralog.field.flash import Finding, Flashed, flash_box
    from pyralog.field.gps_log import GpsLog, read_gps_log
    from pyralog.field.pulling import PullReport, StationReport, pull
    from pyralog.field.remote_change import (
        ask_again,
        cancel_orders,
        list_orders,
        set_settings,
        upgrade_firmware,
    )
    from pyralog.field.stations import StationDetails, add_stations, list_stations, read_station_details
    from pyralog.field.status import box_status

# On demand, so that a pull does not wait for the readers of files.
_MODULES = {
    "calibration": ["fit_calibrations", "save_calibrations"],
    "flash": ["Finding", "Flashed", "flash_box"],
    "gps_log": ["GpsLog", "read_gps_log"],
    "pulling": ["PullReport", "StationReport", "pull"],
    "remote_change": ["ask_again", "cancel_orders", "list_orders", "set_settings", "upgrade_firmware"],
    "stations": ["StationDetails", "add_stations", "list_stations", "read_station_details"],
    "status": ["box_status"],
}
__getattr__, __dir__ = lazy_aliases(
    __name__, {name: f"field.{module}" for module, names in _MODULES.items() for name in names}
)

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
