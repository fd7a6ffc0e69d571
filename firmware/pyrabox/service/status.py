"""What a running box answers to a "?" on its console."""

import json

from pyrabox.core import block
from pyrabox.core.calendar import iso_time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pyrabox.config import Board
    from pyrabox.core.recorder import Recorder
    from pyrabox.core.settings import Settings
    from pyrabox.sampling.timekeeper import Timekeeper
    from pyrabox.storing.store import Store
    from pyrabox.uploading.upload import Uploader


def answer(
    settings: "Settings",
    board: "Board",
    timekeeper: "Timekeeper",
    recorder: "Recorder",
    store: "Store",
    uploader: "Uploader | None",
    flags: int,
) -> None:
    """Print the live reading, fix, clock, card, battery and backlog. They hold no key and no password."""
    clock, gps, header = timekeeper.clock, timekeeper.gps, recorder.header
    second = recorder.second
    source = "holdover" if flags & block.HOLDOVER else "sentences" if flags & block.NO_PPS else "pps"
    status = {
        "format": 1,
        "station": settings.station,
        "board": board["name"],
        "time": iso_time(clock.day, clock.second) if clock.stamped else None,
        "uptime_s": clock.uptime_s,
        "reset_cause": block.RESET_CAUSES[header["reset_cause"]],
        "ghi": recorder.ghi,
        "clearsky_index": recorder.clearsky_index,
        "second": {block.CHANNELS[second.header["channel"]]: second.value} if second else {},
        "flags": flags,
        "gps_on": gps.is_on,
        "fix": gps.parser.fix and clock.unheard_s < 10,
        "satellites": gps.parser.satellites,
        "clock": source if clock.stamped else "none",
        "confirmed": clock.stamped and not flags & block.UNCONFIRMED,
        "time_error_us": clock.error_us if clock.stamped else None,
        "rate_ppb": clock.phase.rate_ppb,
        "card": store.card_state,
        "card_free": header["card_free"],
        "buffered": header["buffered"],
        "lost": header["lost"],
        "backlog": header["backlog"],
        "upload": block.UPLOAD_STATES[header["upload"]],
        "upload_error": uploader.last_error if uploader else "",
        "battery_mv": header["battery_mv"],
        "temperature": None
        if header["temperature_e1"] == block.NO_TEMPERATURE
        else header["temperature_e1"] / 10,
        "free_memory": header["free_memory"],
        "faults": [name for bit, name in enumerate(block.FAULTS) if header["faults"] >> bit & 1],
        "problems": settings.problems,
    }
    print("PYRALOG", json.dumps(status))
