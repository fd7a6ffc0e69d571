"""What may be wrong with a modelled plant's ramps."""

import statistics
from collections.abc import Sequence
from typing import NamedTuple

CONFIDENCE = 0.9
DEVIATIONS = statistics.NormalDist().inv_cdf((1 + CONFIDENCE) / 2)


class Doubt(NamedTuple):
    """Of the ramps over one lag.

    ``smaller`` and ``larger`` are relative standard errors of their size, from those of the clouds' speed and
    shape. ``unseen`` is the share of their variance that comes from clouds which no station saw. ``sensors``
    is the number whose mean sets the calibration.
    """

    smaller: float
    larger: float
    unseen: float
    sensors: float

    @classmethod
    def mean(cls, doubts: Sequence[Sequence[float]], weights: Sequence[float]) -> "Doubt":
        return cls(*(statistics.fmean(column, weights) for column in zip(*doubts, strict=True)))
