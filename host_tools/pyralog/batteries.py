"""The voltages at which a box stops and starts again, by the kind of its battery."""

from collections.abc import Mapping
from typing import NamedTuple

from pyralog.errors import InputError


class Battery(NamedTuple):
    """Volts: where little charge is left, where a charger has put some back, and the most on charge."""

    low_v: float
    resume_v: float
    highest_v: float


KINDS = {
    "li-ion": Battery(3.3, 3.6, 4.2),
    "lifepo4": Battery(2.9, 3.2, 3.65),
    "nimh-3": Battery(3.3, 3.7, 4.65),
    "lead-acid-6v": Battery(5.7, 6.2, 7.4),
    "lead-acid-12v": Battery(11.4, 12.4, 14.8),
    "none": Battery(0, 0.3, 31),
}
USUAL = "li-ion"  # of the boards' lists of parts
CONNECTED_V = 2.0  # no box runs on less, so a lower reading is that of an open pin


def battery_of(settings: Mapping[str, object]) -> Battery:
    """By a station's ``battery``, unless it has a ``battery_low_v`` of its own."""
    kind = settings.get("battery", USUAL)
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(f"battery must be one of {', '.join(KINDS)}")
    own = settings.get("battery_low_v")
    return (
        Battery(own, round(own + 0.3, 3), KINDS["none"].highest_v)
        if isinstance(own, int | float)
        else KINDS[kind]
    )
