"""How far the plant's true figures over the record may lie from the model's.

Three errors add, all relative. The clouds' speed and shape scale every ramp; so does the sensors'
calibration. And the clouds that no station saw make the plant's own events differ from the model's, which
matters most for a figure that rests on few events.
"""

import math
from typing import NamedTuple

from pyralog.plant.advection.doubt import DEVIATIONS, Doubt

_SENSOR_ERROR = 0.035  # a photodiode pyranometer's calibration and levelling
_LEAST_UNSEEN = 0.01  # however close the sensors
_EVENT_ERROR = 0.25  # of the size of one event that is wholly unseen
_FORM_ERROR = 0.06  # of the model's form, for ramps that are wholly unseen


class Figure(NamedTuple):
    """A ``value`` and its 90 % interval."""

    value: float
    low: float
    high: float
    unit: str

    def times(self, factor: float, unit: str) -> "Figure":
        return Figure(self.value * factor, self.low * factor, self.high * factor, unit)

    def __str__(self) -> str:
        return f"{rounded(self.value)} {self.unit} ({rounded(self.low)} to {rounded(self.high)})"


def rounded(value: float) -> str:
    """To three figures, with no exponent."""
    return (
        f"{value:,.0f}"
        if value >= 100 or value == int(value)
        else f"{value:.{min(5, 2 - math.floor(math.log10(value)))}f}"
    )


def margins(doubt: Doubt, events: float) -> tuple[float, float, float]:
    """1, and the ends of the interval, as factors of a size that rests on so many independent events."""
    rest = _SENSOR_ERROR**2 / doubt.sensors + (doubt.unseen + _LEAST_UNSEEN) * (
        _EVENT_ERROR**2 / max(1.0, events) + _FORM_ERROR**2
    )
    below, above = (DEVIATIONS * math.sqrt(side**2 + rest) for side in (doubt.smaller, doubt.larger))
    return 1.0, math.exp(-below), math.exp(above)
