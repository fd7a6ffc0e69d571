"""Top-hat wavelet modes (Dyreson 2014, section 2.7.3; Lave, Kleissl and Stein 2013)."""

import math
from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from pyralog.days.sampling import by_station, filter_runs, usual_interval
from pyralog.frames import Frame
from pyralog.solar.timebase import timed_frame


def timescales(interval: float) -> list[float]:
    """The modes' timescales in seconds, doubling from ``interval`` to about 4096. The last is the trend's."""
    return [interval * 2**i for i in range(max(1, 13 - math.ceil(math.log2(interval))))]


class MovingMeans:
    """Moving means of one unbroken run, all from one running sum. The run is mirrored once at each end."""

    def __init__(self, run: pl.Series, reach: int) -> None:
        """``reach`` is the furthest that any window goes from its sample."""
        self._length, self._reach = len(run), reach
        self._mirrored = min(reach, len(run))
        beyond = pl.zeros(reach - self._mirrored + 1, eager=True)
        head, tail = run.head(self._mirrored).reverse(), run.tail(self._mirrored).reverse()
        self._sums = pl.concat([beyond, head, run, tail, beyond], rechunk=True).cum_sum()
        if self._mirrored < reach:
            ones = pl.ones(len(run) + 2 * self._mirrored, eager=True)
            self._counts = pl.concat([beyond, ones, beyond], rechunk=True).cum_sum()

    def _between(self, sums: pl.Series, before: int, after: int) -> pl.Series:
        upper = sums.slice(self._reach + after + 1, self._length)
        return upper - sums.slice(self._reach - before, self._length)

    def over(self, before: int, after: int, weight: float = 1.0) -> pl.Series:
        """``weight`` times the mean from ``before`` samples earlier to ``after`` samples later."""
        total = self._between(self._sums, before, after)
        if max(before, after) <= self._mirrored:
            return total * (weight / (before + after + 1))
        return total / self._between(self._counts, before, after) * weight

    def dyadic(self, level: int, weight: float = 1.0) -> pl.Series:
        """Over 2**level samples. An even window leans forward by half a sample, as in Sandia's code."""
        half = 2**level // 2
        return self.over(max(half - 1, 0), half, weight)


def scale_modes(run: pl.Series, gains: Sequence[float]) -> pl.Series:
    """The sum of the modes of ``run``, each times its gain.

    A mode is the difference of two moving means, so this is one weighted sum of the means.
    """
    means = MovingMeans(run, 2 ** len(gains) // 4)
    total = run * gains[0]
    for level in range(1, len(gains)):
        if step := gains[level] - gains[level - 1]:
            total += means.dyadic(level, step)
    return total


def _modes(run: pl.Series, count: int) -> list[pl.Series]:
    moving = MovingMeans(run, 2**count // 4)
    means = [run, *(moving.dyadic(level) for level in range(1, count))]
    return [*(fine - coarse for fine, coarse in pairwise(means)), means[-1]]


def _modes_by_timescale(rows: pl.DataFrame, column: str) -> dict[float, pl.Series]:
    interval = usual_interval(rows["time"])
    scales = timescales(interval)
    modes = filter_runs(rows["time"], rows[column], interval, lambda run: _modes(run, len(scales)))
    return dict(zip(scales, modes, strict=True))


def wavelet_modes(frame: Frame, *, column: str = "clearsky_index") -> pl.DataFrame:
    """Split ``column`` into top-hat modes that sum to it (Dyreson 2014, section 2.7.3).

    Returns ``time``, ``station`` if there is one, and a column ``mode_T`` for each timescale of T seconds:
    the mean over T less the mean over 2T. The last is the remaining trend. Units are those of ``column``.
    Nothing is carried across a gap of more than 30 s.
    """

    def split(rows: pl.DataFrame) -> pl.DataFrame:
        modes = _modes_by_timescale(rows, column)
        keys = [name for name in ("time", "station") if name in rows.columns]
        return rows.select(*keys, *(mode.alias(f"mode_{scale:g}") for scale, mode in modes.items()))

    return by_station(timed_frame(frame, column), split)


def fluctuation_power_index(frame: Frame, *, column: str = "clearsky_index") -> pl.DataFrame:
    """The mean square of each mode of ``column`` (Woyte et al. 2007; Dyreson 2014, section 2.6.2).

    Returns ``station`` if there is one, ``timescale`` in seconds, and ``fpi``. The trend is left out.
    """

    def powers(rows: pl.DataFrame) -> pl.DataFrame:
        modes = list(_modes_by_timescale(rows, column).items())[:-1]
        table = pl.DataFrame(
            [(scale, (mode * mode).mean()) for scale, mode in modes],
            schema={"timescale": pl.Float64, "fpi": pl.Float64},
            orient="row",
        )
        return rows.select("station").head(1).join(table, how="cross") if "station" in rows.columns else table

    return by_station(timed_frame(frame, column), powers)
