"""From stamped rows to the evenly spaced series that wavelets and lags need."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import cast

import polars as pl

from pyralog.errors import InputError
from pyralog.frames import Frame, as_frame
from pyralog.io.stations import with_positions
from pyralog.solar.timebase import timed_frame

# A hole up to this long is bridged by a straight line while filtering, and is a hole again afterwards.
LONGEST_BRIDGE = 30.0  # s
_LEAST_PRESENT = 0.8  # of the stations, for their mean to stand for the network
_MOST_GRID_CELLS = 200_000_000


def number(value: object) -> float:
    """A Polars aggregate as a float: NaN for an empty one."""
    return float("nan") if value is None else float(cast(float, value))


def usual_interval(time: pl.Series) -> float:
    """The usual step between sorted stamps in seconds; 1 if there is no step."""
    steps = time.dt.epoch("us").diff()
    steps = steps.filter(steps > 0)
    if steps.is_empty():
        return 1.0
    if steps.min() == steps.max():
        return number(steps[0]) / 1e6
    # The mean of the steps near the median is exact for steady stamps, and sees through jitter.
    middle = number(steps.quantile(0.5, "lower"))
    return float(f"{number(steps.filter(steps.is_between(middle / 2, middle * 1.49)).mean()) / 1e6:.4g}")


def _finite(values: pl.Series) -> pl.Series:
    values = values.cast(pl.Float64)
    return values if values.is_finite().all() else values.set(~values.is_finite().fill_null(True), None)


def _longest_step(interval: float) -> int:
    return 1 + max(1, int(LONGEST_BRIDGE / interval))


def filter_runs(
    time: pl.Series, values: pl.Series, interval: float, apply: Callable[[pl.Series], list[pl.Series]]
) -> list[pl.Series]:
    """Call ``apply`` on each unbroken run of sorted ``values``, and put its results back on the rows."""
    values = _finite(values)
    stamps = time.dt.epoch("us")
    if len(values) and not values.has_nulls() and (stamps[1:] - stamps[:-1] == round(interval * 1e6)).all():
        return apply(values)
    present = values.is_not_null().arg_true()
    if present.is_empty():
        return [pl.repeat(None, len(values), dtype=pl.Float64, eager=True) for _ in apply(pl.Series([0.0]))]
    if values.has_nulls():
        stamps = stamps.gather(present)
    steps = (stamps.diff() / (interval * 1e6)).round().fill_null(1).cast(pl.Int64)
    breaks = steps > _longest_step(interval)
    slots = steps.set(breaks, 1).cum_sum() - 1
    even = _scattered(slots[-1] + 1, slots, values.drop_nulls()).interpolate()
    starts = [0, *slots.filter(breaks), len(even)]
    runs = [apply(even[start:end]) for start, end in pairwise(starts)]
    return [
        _scattered(len(values), present, pl.concat(pieces, rechunk=True).gather(slots))
        for pieces in zip(*runs, strict=True)
    ]


def _scattered(length: int, slots: pl.Series, values: pl.Series) -> pl.Series:
    return pl.repeat(None, length, dtype=pl.Float64, eager=True).scatter(slots, values)


def by_station(frame: pl.DataFrame, work: Callable[[pl.DataFrame], pl.DataFrame]) -> pl.DataFrame:
    """Call ``work`` on each station's rows in order of time. A frame with no ``station`` is one station."""
    several = "station" in frame.columns and frame["station"].n_unique() > 1
    parts = frame.partition_by("station") if several else [frame]
    return pl.concat((work(_in_order(part)) for part in parts), how="diagonal")


def _in_order(rows: pl.DataFrame) -> pl.DataFrame:
    if rows["time"].has_nulls():
        raise InputError("some rows have no time; drop them first")
    return rows if rows["time"].is_sorted() else rows.sort("time")


@dataclass(frozen=True)
class Network:
    """Stations' series on one even grid of time. Short holes are bridged; longer ones are null."""

    names: list[str]
    x: list[float]  # m east
    y: list[float]  # m north
    series: list[pl.Series]
    start: int  # µs since 1970
    interval: float  # s

    @property
    def length(self) -> int:
        return len(self.series[0]) if self.series else 0

    @property
    def time(self) -> pl.Series:
        """The stamps of the grid, in UTC."""
        steps = (pl.int_range(self.length, eager=True) * (self.interval * 1e6)).cast(pl.Int64)
        return (steps + self.start).cast(pl.Datetime("us", "UTC")).alias("time")

    def mean(self) -> pl.Series:
        """The mean of the stations, null where too many are missing."""
        table = pl.DataFrame({str(i): values for i, values in enumerate(self.series)})
        enough = pl.sum_horizontal(pl.all().is_not_null()) >= _LEAST_PRESENT * len(self.series)
        return table.select(pl.when(enough).then(pl.mean_horizontal(pl.all()))).to_series()

    def halves(self) -> list[pl.Series]:
        """Two masks that share the record out: its two halves, or alternate hours of a longer one."""
        turn = max(1, min(math.ceil(self.length / 2), round(3600 / self.interval)))
        first = pl.int_range(self.length, eager=True) // turn % 2 == 0
        return [first, ~first]

    def without(self, mask: pl.Series) -> "Network":
        """With a gap at every station where ``mask`` holds."""
        gap = pl.Series([None], dtype=pl.Float64)
        return replace(self, series=[gap.zip_with(mask, values) for values in self.series])

    def only(self, members: Sequence[int]) -> "Network":
        """The stations at these places of ``names``."""
        return replace(
            self,
            names=[self.names[i] for i in members],
            x=[self.x[i] for i in members],
            y=[self.y[i] for i in members],
            series=[self.series[i] for i in members],
        )


def placed_stations(stations: Frame) -> pl.DataFrame:
    """``station, x, y`` of those stations that have a position."""
    table = as_frame(stations)
    if "station" not in table.columns:
        raise InputError("the stations need a column 'station', with x and y or latitude and longitude")
    return with_metres(table).select("station", "x", "y").drop_nulls().drop_nans()


def with_metres(table: pl.DataFrame) -> pl.DataFrame:
    """``table`` with ``x`` and ``y`` in metres east and north, from latitude and longitude if need be."""
    if not any({*pair} <= {*table.columns} for pair in (("x", "y"), ("latitude", "longitude"))):
        raise InputError("positions need the columns x and y (metres), or latitude and longitude")
    return with_positions(table if "station" in table.columns else table.with_row_index("station", 1))


def to_network(frame: Frame, stations: Frame, column: str) -> Network:
    """The stations that have a position and some values: in ``column``, or in a wide frame their own."""
    table = timed_frame(frame)
    places = {name: (x, y) for name, x, y in placed_stations(stations).iter_rows()}
    if "station" not in table.columns and places.keys() & set(table.columns):
        table = _in_order(table)
        each = {
            name: pl.DataFrame([table["time"], _finite(table[name]).alias("value")])
            for name in table.columns
            if name in places
        }
    else:
        table = timed_frame(table, "station", column)
        each = _split(table.select("time", pl.col("station").cast(pl.String), value=_finite(table[column])))
    each = {
        name: rows.filter(rows["value"].is_not_null()) if rows["value"].has_nulls() else rows
        for name, rows in each.items()
    }
    parts = {name: rows for name, rows in each.items() if name in places and len(rows)}
    if not parts:
        return Network([], [], [], [], 0, 1.0)
    times = [part["time"] for part in parts.values()]
    interval = usual_interval(sorted(times, key=len)[len(times) // 2])
    start = min(time[0] for time in times)
    length = round((max(time[-1] for time in times) - start).total_seconds() / interval) + 1
    if length * len(parts) > _MOST_GRID_CELLS:
        raise InputError(
            f"{len(parts)} stations over {length:,} samples are too many at once; pass a day at a time"
        )
    origin = pl.Series([start]).dt.epoch("us")[0]
    series = [_on_grid(part, origin, interval, length) for part in parts.values()]
    x, y = zip(*(places[name] for name in parts), strict=True)
    return Network(list(parts), list(x), list(y), series, origin, interval)


def _split(table: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Each station's rows in order of time: slices, where the rows are already grouped."""
    lengths, names = table["station"].rle().struct.unnest()
    if names.is_duplicated().any():
        return _split(table.sort("station", "time"))
    runs = zip(names, lengths.cum_sum(), lengths, strict=True)
    return {name: _in_order(table.slice(end - length, length)) for name, end, length in runs}


def _on_grid(part: pl.DataFrame, origin: int, interval: float, length: int) -> pl.Series:
    if len(part) == length:
        return part["value"].rechunk()
    slots = ((part["time"].dt.epoch("us") - origin) / (interval * 1e6)).round().cast(pl.Int64)
    slots = slots.clip(0, length - 1)
    bridged = _scattered(length, slots, part["value"]).interpolate()
    after_gap = (slots.diff() > _longest_step(interval)).arg_true()
    if after_gap.is_empty():
        return bridged
    inside = pl.int_ranges(slots.gather(after_gap - 1) + 1, slots.gather(after_gap), eager=True).explode()
    return bridged.scatter(inside, None)
