"""Shadows that stay for longer than a cloud's could without reaching a neighbour: poles, trees and snow."""

import datetime as dt

import polars as pl

from pyralog.days.grid import MINUTE, TEN_MINUTES, where
from pyralog.quality.shadows.surroundings import UNDER_THE_DIFFUSE, Surroundings

COARSEST_STEP = 5 * MINUTE
_SHORTEST = 2 * MINUTE  # the sun takes that long to move by its own width
_SLOWEST_CLOUD = 1.0  # m/s
_FARTHEST = 1000.0  # m; beyond it a station can have a fog or a standing cloud of its own
_AVERAGED = (4 * MINUTE, TEN_MINUTES)  # on either side
# Sound sensors differ by their cosine errors and, in sunshine, by 15 W/m² for each degree of tilt.
_LEAST_SHARE, _LEAST_LOSS = 0.1, 25.0
_CALM = 3.0  # the loss, in swings of the neighbours' light
_SHARE_UNDER_CLOUDS = 0.25
_BRIGHT_TO_DARK = 1 / 3


def lasting_shadows(around: Surroundings) -> pl.Series:
    """Whether each block is surely in a shadow that the neighbours do not share."""
    own, distance = around.blocks.values, _distances(around)
    near = around.window(_SHORTEST)
    low = own.rolling_min(near, center=True, min_samples=1)
    swing = around.highest(own.rolling_max(near, center=True, min_samples=1) - low)
    judged = (around.witnesses >= 2) & (distance <= _FARTHEST)
    loss = around.floor - own
    dark = ((loss > _LEAST_SHARE * around.floor + _LEAST_LOSS) & judged).fill_null(False)
    if not dark.any():
        return dark
    shortest = (distance / _SLOWEST_CLOUD).clip(lower_bound=_SHORTEST.seconds)
    calm = _runs_of((dark & (loss > _CALM * swing)).fill_null(False), shortest, around.blocks.interval)
    found = calm | _runs_of(
        (dark & (own < UNDER_THE_DIFFUSE * around.shade)).fill_null(False), shortest, around.blocks.interval
    )
    # Passing clouds even out over time. A tree takes the sun each time that it comes out.
    for reach in _AVERAGED:
        window = around.window(reach)
        mean, theirs = (
            each.rolling_mean(window, center=True, min_samples=window * 3 // 4)
            for each in (own, around.floor)
        )
        dull = theirs - mean > _SHARE_UNDER_CLOUDS * theirs + _LEAST_LOSS
        found |= (dark & dull & (2 * distance <= _SLOWEST_CLOUD * reach.seconds)).fill_null(False)
    return found & _only_darker(around) if found.any() else found


def _distances(around: Surroundings) -> pl.Series:
    """For each block, the metres from its station to the second nearest."""
    each = around.nearest.group_by("own", maintain_order=True).agg(pl.col("distance").head(2).max())
    metres = each["distance"].cast(pl.Float32)
    return pl.concat(metres.new_from_index(n, around.blocks.length) for n in range(len(metres)))


def _runs_of(holds: pl.Series, seconds: pl.Series, step: dt.timedelta) -> pl.Series:
    """``holds``, without the runs that last under ``seconds``."""
    rows = where(holds).to_frame()
    run = (pl.col("row").diff() != 1).fill_null(True).cum_sum()
    short = rows.filter(pl.len().over(run) * step.total_seconds() < pl.lit(seconds).gather("row"))
    return holds.scatter(short["row"], False)


def _only_darker(around: Surroundings) -> pl.Series:
    """An obstruction only takes light. A wrong clock, position or level gives as much back at other times."""
    own, blocks = around.blocks.values, around.blocks

    def beyond(high: pl.Series, low: pl.Series) -> pl.Series:
        excess = (high * (1 - _LEAST_SHARE) - low - _LEAST_LOSS).clip(lower_bound=0).fill_null(0)
        return excess.reshape((-1, blocks.length)).arr.sum()

    sound = beyond(own, around.highest(own)) < _BRIGHT_TO_DARK * beyond(around.floor, own)
    return pl.concat(sound.new_from_index(n, blocks.length) for n in range(len(sound)))
