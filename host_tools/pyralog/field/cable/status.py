"""A running box's live state, over USB. The logger answers between two samples and loses none."""

import json
from collections.abc import Mapping
from typing import Any

from pyrabox.core.block import FAULTS
from pyralog.errors import InputError
from pyralog.field.cable.link import Link
from pyralog.field.cable.ports import choose_port
from pyralog.field.stations.second_sensor import UNITS

ANSWER_S = 4.0  # the logger looks at its console once a second
_ADVICE = {
    "settings": "flash the box again",
    "sensor": "the converter does not answer; check its wiring",
    "card": "insert a FAT32 card with free room",
    "gps": "no fix; give the aerial a view of the sky",
    "pps": "no pulse; check the PPS wire",
    "upload": "uploads fail; check Wi-Fi and the receiver",
    "battery": "charge or change the battery",
    "losing data": "card, flash and memory are all full; change the card now",
    "date": "GPS disagrees with the card, the receiver's clock or itself; the box's notes say which",
}


def box_status(port: str | None = None) -> dict[str, Any]:
    """The live reading (``ghi``, W/m²), fix, clock, card, battery, backlog and ``faults`` of a box."""
    with Link(choose_port(port)) as link:
        for _ in range(3):  # it may be starting, or making the log on a new card
            line = link.ask_logger(b"?", b"PYRALOG ", ANSWER_S)
            try:
                status = json.loads(line or b"")
            except ValueError:
                continue
            if not isinstance(status, dict) or status.get("format") != 1:
                raise InputError(f"the box on {link.port} has newer firmware; upgrade Pyralog")
            return status
    raise InputError(
        f"no logger answers on {link.port}: the box is stopped, asleep on a flat battery or not flashed; "
        "unplug it and its battery and try again, or run pyralog flash"
    )


def status_lines(status: Mapping[str, Any]) -> list[tuple[str, str]]:
    """``box_status`` in words: a label and a text for each line."""
    ghi, index = status["ghi"], status["clearsky_index"]
    reading = "none" if ghi is None else f"{ghi:.1f} W/m²"
    fix = "fix" if status["fix"] else "no fix"
    card, second = status["card"], status.get("second", {})
    if card == "ok":
        card += f", room for {status['card_free'] / 1440 / (1 + len(second)):.1f} days"
    if status["buffered"]:
        card += f"; {status['buffered']} blocks wait for it"
    if status["lost"]:
        card += f"; {status['lost']} blocks lost"
    error = f" ({status['upload_error']})" if status["upload_error"] else ""
    lines = [
        ("station", f"{status['station']} ({status['board']})"),
        ("reading", reading if index is None else f"{reading}, clear-sky index {index:.3f}"),
        *(
            (quantity, "none" if value is None else f"{value:.1f} {UNITS[quantity]}")
            for quantity, value in second.items()
        ),
        ("gps", f"{fix}, {status['satellites']} satellites" if status["gps_on"] else "resting"),
        ("clock", _clock(status)),
        ("card", card),
        ("battery", f"{status['battery_mv'] / 1000:.2f} V"),
        ("backlog", f"{status['backlog']} blocks; upload {status['upload']}{error}"),
        ("running", f"{status['uptime_s']} s since a reset by {status['reset_cause']}"),
    ]
    lines += [
        ("fault", f"{fault} ({FAULTS.index(fault) + 2} blinks): {_ADVICE[fault]}")
        for fault in status["faults"]
        if fault in _ADVICE
    ]
    return lines + [("setting", problem) for problem in status["problems"]]


def _clock(status: Mapping[str, Any]) -> str:
    if status["time"] is None:
        return "not set; samples are kept and stamped after the first fix"
    source = {"pps": "from PPS", "sentences": "from sentences, without PPS"}.get(
        status["clock"], "in holdover"
    )
    doubt = "" if status["confirmed"] else "; date or leap seconds not yet confirmed"
    return f"{status['time']} ±{status['time_error_us'] / 1000:.3g} ms, {source}{doubt}"
