"""Each sensor's gain against the network, day by day (Dyreson 2014, section 3.3)."""

import datetime as dt
import math
import statistics
from typing import NamedTuple

import polars as pl

LEAST_OFFSET = 0.05  # the tolerance of an LI-200 (Dyreson 2014, section 4.1.1)
LEAST_DRIFT = 0.02
_SIGNIFICANCE = 4.0
_FEWEST_BLOCKS = 6
_FEWEST_DAYS = 6
_BLOCKS_ALIKE = 3
_SMOOTHING = dt.timedelta(days=3)  # on either side
_MEDIAN_ERROR = 1.86  # standard errors of a median, in median absolute deviations over √n


class Calibration(NamedTuple):
    """The median ``gain`` and its standard error, and the ``drift``: its change from first day to last."""

    gain: float
    uncertainty: float
    drift: float | None
    off: bool
    drifting: bool


def daily_gains(blocks: pl.DataFrame) -> pl.DataFrame:
    """Each ``station, date``'s ``gain, gain_error`` and the week's ``smooth_gain``, from ``ghi, level``."""
    ratio, gain = pl.col("ghi") / pl.col("level"), pl.col("gain")
    spread = (ratio - ratio.median()).abs().median()
    days = (
        blocks.group_by("station", "date")
        .agg(
            gain=ratio.median(),
            gain_error=_MEDIAN_ERROR * spread / (pl.len() / _BLOCKS_ALIKE).sqrt(),
            blocks=pl.len(),
        )
        .filter(pl.col("blocks") >= _FEWEST_BLOCKS)
        .drop("blocks")
        .sort("station", "date")
    )
    day = dt.timedelta(days=1)
    week = days.rolling("date", period=2 * _SMOOTHING + day, offset=-_SMOOTHING - day, group_by="station")
    return days.join(week.agg(smooth_gain=gain.median()), on=["station", "date"], maintain_order="left")


def _median_and_error(days: pl.DataFrame) -> tuple[float, float]:
    gains = days["gain"].to_list()
    middle = statistics.median(gains)
    between = _MEDIAN_ERROR * statistics.median(abs(gain - middle) for gain in gains)
    return middle, max(between, statistics.median(days["gain_error"])) / math.sqrt(len(gains))


def judge_gains(days: pl.DataFrame) -> Calibration | None:
    """Whether a station's `daily_gains` are off, or move: steadily, in a step, or there and back."""
    if days.is_empty():
        return None
    gain, error = _median_and_error(days)
    off = abs(gain - 1) > max(LEAST_OFFSET, _SIGNIFICANCE * error)
    if len(days) < _FEWEST_DAYS:
        return Calibration(gain, error, None, off, False)
    size = min(max(len(days) // 6, _FEWEST_DAYS // 2), 14)
    firsts = [*range(0, len(days) - 2 * size + 1, size), len(days) - size]
    parts = [_median_and_error(days.slice(first, size)) for first in firsts]
    (low, low_error), (high, high_error) = min(parts), max(parts)
    drifting = high - low > max(LEAST_DRIFT, _SIGNIFICANCE * math.hypot(low_error, high_error))
    # The first and last parts' medians lie half a part inside the record.
    drift = (parts[-1][0] - parts[0][0]) * (len(days) - 1) / (len(days) - size)
    return Calibration(gain, error, drift, off, drifting)
