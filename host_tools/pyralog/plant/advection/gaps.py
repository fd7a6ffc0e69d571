"""A station's series without gaps, so that one which drops out makes no false ramp in the plant."""

import polars as pl

from pyralog.clouds.travel.pattern import Pattern
from pyralog.days.sampling import Network

_MEMORY = 30.0  # s; how long the difference between two stations lasts


def window(values: pl.Series, first: int, stop: int) -> pl.Series:
    """The rows from ``first`` to before ``stop``; those outside the record repeat its ends."""
    if 0 <= first < stop <= len(values):
        return values.slice(first, stop - first)
    inside = values[max(0, first) : max(0, stop)]
    before = min(stop - first, max(0, -first))
    ends = (
        values.new_from_index(0, before),
        values.new_from_index(len(values) - 1, stop - first - before - len(inside)),
    )
    return pl.concat([ends[0], inside, ends[1]], rechunk=True)


def unbroken(network: Network, station: int, first: int, stop: int, pattern: Pattern) -> pl.Series:
    """A ``window`` of a station, its gaps taken from the stations most like it, and joined without a step."""
    own = window(network.series[station], first, stop)
    if not own.has_nulls():
        return own
    offsets = [
        (network.x[station] - x, network.y[station] - y) for x, y in zip(network.x, network.y, strict=True)
    ]
    for other in sorted(range(len(offsets)), key=lambda i: pattern.mismatch(*offsets[i])):
        late = round(pattern.delay(*offsets[other]) / network.interval)
        spare = window(network.series[other], first - late, stop - late)
        if (own.is_null() & spare.is_not_null()).any():
            own = own.fill_null(spare + _fading_difference(own - spare, _MEMORY / network.interval))
        if not own.has_nulls():
            return own
    return own.interpolate().forward_fill().backward_fill()


def _fading_difference(difference: pl.Series, memory: float) -> pl.Series:
    known, row = pl.col("known"), pl.int_range(pl.len())
    at = pl.when(known.is_not_null()).then(row)
    nearest = pl.min_horizontal(row - at.forward_fill(), at.backward_fill() - row)
    fading = known.interpolate().forward_fill().backward_fill() * ((1 - nearest) / memory).exp()
    return difference.to_frame("known").select(fading.fill_null(0)).to_series()
