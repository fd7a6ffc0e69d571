"""Ramps counted by size, duration, hour and month (Dyreson 2014, section 4.3.1 and appendix A).

Only counts are kept, so the ramps of 18 months need no more memory than those of a day.
"""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from pyralog.errors import InputError
from pyralog.frames import Frame, as_frames
from pyralog.variability.nights import by_day

DURATION_EDGES = (0, 1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 60, 120, 300, 600, 1800, 3600)  # s; lower, inclusive
SIZE_EDGES = (0, 5, 10, 25, 50, 75, 100, 150, 200, 300, 400, 500, 750, 1000)  # W/m², either way
_UNITS = {"duration": "s", "change": "W/m²", "rate": "W/m²/s", "change_mw": "MW", "rate_mw": "MW/min"}
_COUNT = pl.col("ramps")


@dataclass(frozen=True)
class RampStatistics:
    """Tables of ramps. A bin is named by its lower edge; percentiles are to three significant digits.

    ``summary``: for duration, change and rate, the least and greatest, and the mean, standard deviation and
    95th, 99th and 99.5th percentiles of the absolute value. ``by_duration``: the count and the 2.5th, 50th
    and 97.5th percentiles of change. ``by_size_and_duration``: counts of rises and of falls.
    ``by_month_and_hour``: the count and the largest change, by the local hour of the start. ``by_station``:
    the count, the largest rise and fall, and the steepest rate.
    """

    summary: pl.DataFrame
    by_duration: pl.DataFrame
    by_size_and_duration: pl.DataFrame
    by_month_and_hour: pl.DataFrame
    by_station: pl.DataFrame


def _lower_edge(value: pl.Expr, edges: tuple[int, ...]) -> pl.Expr:
    bounds = pl.lit(pl.Series(edges))
    return bounds.gather(bounds.cast(pl.Float64).search_sorted(value, "right") - 1)


class RampTally:
    """Counts ramps as they come. ``offset`` is local time less UTC."""

    def __init__(self, offset: dt.timedelta = dt.timedelta(0)) -> None:
        self._offset = offset
        self._tables: dict[str, pl.DataFrame] = {}

    def add(self, ramps: pl.DataFrame) -> pl.DataFrame:
        """Count ``ramps``, and return them."""
        change, local = pl.col("change"), pl.col("start") + self._offset
        rows = ramps.with_columns(rate=change / pl.col("duration"), ramps=pl.lit(1, pl.Int64))
        duration = _lower_edge(pl.col("duration"), DURATION_EDGES).alias("duration")
        for name in _UNITS.keys() & rows.columns:
            value = pl.col(name)
            exact = rows.drop_nulls(name).select(
                _COUNT,
                value=value.abs().round_sig_figs(3),
                total=value.abs(),
                squares=value**2,
                least=value,
                most=value,
            )
            self._merge(name, exact, ["value"])
        self._merge(
            "durations", rows.select(duration, _COUNT, value=change.round_sig_figs(3)), ["duration", "value"]
        )
        sizes = rows.select(duration, _COUNT, rising=change >= 0, size=_lower_edge(change.abs(), SIZE_EDGES))
        self._merge("sizes", sizes, ["duration", "rising", "size"])
        hours = rows.select(_COUNT, month=local.dt.month(), hour=local.dt.hour(), most=change.abs())
        self._merge("hours", hours, ["month", "hour"])
        stations = rows.select("station", _COUNT, most=change, least=change, most_rate=pl.col("rate").abs())
        self._merge("stations", stations, ["station"])
        return ramps

    def _merge(self, name: str, rows: pl.DataFrame, keys: list[str]) -> None:
        rows = pl.concat([self._tables.get(name, rows.clear()), rows], how="diagonal")
        sums = pl.col("^(ramps|total|squares)$").sum()
        self._tables[name] = rows.group_by(keys).agg(sums, pl.col("^least$").min(), pl.col("^most.*$").max())

    def statistics(self) -> RampStatistics:
        tables = self._tables
        if not tables:
            raise InputError("there are no ramps to count; give at least two samples in a row")
        count = _COUNT.sum()
        mean = pl.col("total").sum() / count
        variance = (pl.col("squares").sum() - count * mean**2) / (count - 1)
        summary = pl.concat(
            tables[name]
            .sort("value")
            .select(
                quantity=pl.lit(name),
                unit=pl.lit(unit),
                ramps=count,
                min=pl.col("least").min(),
                max=pl.col("most").max(),
                mean=pl.when(count > 0).then(mean),
                std=pl.when(count > 1).then(variance.clip(lower_bound=0).sqrt()),
                **_percentiles(95, 99, 99.5),
            )
            for name, unit in _UNITS.items()
            if name in tables
        )
        durations = (
            tables["durations"].sort("value").group_by("duration").agg(count, **_percentiles(2.5, 50, 97.5))
        )
        direction = pl.when("rising").then(pl.lit("rise")).otherwise(pl.lit("fall"))
        sizes = tables["sizes"].select("duration", direction.alias("direction"), "size", _COUNT)
        extremes = {"most": "largest_rise", "least": "largest_fall", "most_rate": "steepest_rate"}
        return RampStatistics(
            summary,
            durations.sort("duration"),
            sizes.sort("duration", "direction", "size"),
            tables["hours"].rename({"most": "largest"}).sort("month", "hour"),
            tables["stations"].rename(extremes).sort("station"),
        )


def _percentiles(*percents: float) -> dict[str, pl.Expr]:
    """Of counts that are sorted by ``value``: the least value with that share of ramps at or under it."""
    return {
        f"p{percent:g}".replace(".", "_"): pl.col("value")
        .filter(_COUNT.cum_sum() * 100 >= _COUNT.sum() * percent)
        .first()
        for percent in percents
    }


def ramp_statistics(
    ramps: Frame | Iterable[pl.DataFrame], *, offset: dt.timedelta = dt.timedelta(0)
) -> RampStatistics:
    """Statistics of the rows of `find_ramps` or `Archive.ramps`: a frame, or frames one after another.

    ``offset`` is local time less UTC, for the hours and months. The nights among the boxes' own ramps
    are left out. Dyreson 2014, section 4.3.1 and appendix A.
    """
    tally = RampTally(offset)
    for table in as_frames(ramps):
        if missing := {"station", "start", "duration", "change"}.difference(table.columns):
            raise InputError(f"the ramps have no {', '.join(sorted(missing))}; get them from find_ramps")
        from_the_boxes = "rate" not in table.columns and {"start_ghi", "end_ghi"} <= set(table.columns)
        tally.add(by_day(table, None) if from_the_boxes else table)
    return tally.statistics()
