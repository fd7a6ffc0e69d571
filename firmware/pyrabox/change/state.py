"""What the box says of itself with each upload."""

import json
import sys

from pyrabox.core import orders


def header_line(key: bytes, request_header: bytes, more: "dict[str, object]") -> str:
    """The HTTP header for the request that begins so."""
    state = {
        "protocol": orders.PROTOCOL,
        "mpy": getattr(sys.implementation, "_mpy", 0),
        "firmware": _text_of("pyrabox/build.txt"),
    }
    state.update(more)
    state.update(last_outcome())
    guard = sys.modules.get("changeover")
    if guard and guard.trial:
        state.update({"outcome": "on trial", "why": "", "boot": guard.boot})
        state.update({"number": guard.trial["number"], "faults": guard.trial["faults"]})
    return "%s: %s\r\n" % (
        orders.HEADER,
        orders.signed_state(key, request_header, json.dumps(state).encode()),
    )


def last_outcome() -> "dict[str, object]":
    """Number, outcome and why of the newest order that the box has tried."""
    try:
        return dict(json.loads(_text_of("change.json")))
    except ValueError:
        return {}


def _text_of(path: str) -> str:
    try:
        with open(path) as file:
            return str(file.read())
    except OSError:
        return ""
