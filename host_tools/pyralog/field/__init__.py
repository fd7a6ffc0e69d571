"""Preparing, checking and reading boxes."""

from typing import TYPE_CHECKING

from pyralog.aliases import lazy_aliases

if TYPE_CHECKING:
    from pyralog.field.cable.flash import Finding, Flashed, flash_box
    from pyralog.field.cable.status import box_status
    from pyralog.field.cards.pulling import PullReport, StationReport, pull
    from pyralog.field.gps_log import GpsLog, read_gps_log
    from pyralog.field.remote_change import (
        ask_again,
        cancel_orders,
        list_orders,
        set_settings,
        upgrade_firmware,
    )
    from pyralog.field.stations.calibration import fit_calibrations, save_calibrations
    from pyralog.field.stations.registration import (
        StationDetails,
        add_stations,
        list_stations,
        read_station_details,
    )

# On demand, so that a pull does not wait for the readers of files.
_MODULES = {
    "stations.calibration": ["fit_calibrations", "save_calibrations"],
    "cable.flash": ["Finding", "Flashed", "flash_box"],
    "gps_log": ["GpsLog", "read_gps_log"],
    "cards.pulling": ["PullReport", "StationReport", "pull"],
    "remote_change": ["ask_again", "cancel_orders", "list_orders", "set_settings", "upgrade_firmware"],
    "stations.registration": ["StationDetails", "add_stations", "list_stations", "read_station_details"],
    "cable.status": ["box_status"],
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
