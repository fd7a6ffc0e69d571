"""What a running box answers to a "?" on its console."""

from pyrabox.core import block
from pyrabox.core.calendar import iso_time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pyrabox.logger import Logger


def describe(logger: "Logger") -> dict[str, object]:
    """Live reading, fix, clock, card, battery and backlog. It holds no key and no password."""
    clock, header, flags = logger.clock, logger.recorder.header, logger.flags
    gps = logger.timekeeper.gps
    source = "holdover" if flags & block.HOLDOVER else "sentences" if flags & block.NO_PPS else "pps"
    return {
        "format": 1,
        "station": logger.settings.station,
        "board": logger.board["name"],
        "time": iso_time(clock.day, clock.second) if clock.stamped else None,
        "uptime_s": clock.uptime_s,
        "reset_cause": block.RESET_CAUSES[header["reset_cause"]],
        "ghi": logger.recorder.ghi,
        "clearsky_index": logger.recorder.clearsky_index,
        "flags": flags,
        "gps_on": gps.is_on,
        "fix": gps.parser.fix and clock.unheard_s < 10,
        "satellites": gps.parser.satellites,
        "clock": source if clock.stamped else "none",
        "confirmed": clock.stamped and not flags & block.UNCONFIRMED,
        "time_error_us": clock.error_us if clock.stamped else None,
        "rate_ppb": clock.phase.rate_ppb,
        "card": logger.store.card_state,
        "card_free": header["card_free"],
        "buffered": header["buffered"],
        "lost": header["lost"],
        "backlog": header["backlog"],
        "upload": block.UPLOAD_STATES[header["upload"]],
        "upload_error": logger.uploader.last_error if logger.uploader else "",
        "battery_mv": header["battery_mv"],
        "temperature": None
        if header["temperature_e1"] == block.NO_TEMPERATURE
        else header["temperature_e1"] / 10,
        "free_memory": header["free_memory"],
        "faults": [name for bit, name in enumerate(block.FAULTS) if logger.faults >> bit & 1],
        "problems": logger.settings.problems,
    }
