"""Series moved from one even grid of time to another. Here ``time`` is always the middle of an interval."""

import datetime as dt

import polars as pl

from pyralog.errors import InputError
from pyralog.frames import Frame
from pyralog.solar.timebase import measured, per_station, timed_frame

HOUR = dt.timedelta(hours=1)
DAY = dt.timedelta(days=1)
_MICROSECOND = dt.timedelta(microseconds=1)
_LEAST_COVERAGE = 0.75
_LONGEST_BRIDGE = 6 * HOUR
_TIME = pl.col("time").dt.epoch("us")


def _as_time(microseconds: pl.Expr) -> pl.Expr:
    return microseconds.cast(pl.Datetime("us", "UTC")).alias("time")


def phase_of(time: pl.Series, step: dt.timedelta) -> dt.timedelta:
    """How far past a multiple of ``step`` most of the times lie."""
    return dt.timedelta(microseconds=(time.dt.epoch("us") % (step // _MICROSECOND)).mode().sort()[0])


def even_times(around: pl.Series, step: dt.timedelta, phase: dt.timedelta) -> pl.DataFrame:
    """Times ``step`` apart through each day that ``around`` touches, and through the days beside those."""
    size, offset, day = step // _MICROSECOND, phase // _MICROSECOND, DAY // _MICROSECOND
    midnights = ((around.dt.epoch("us") // day).unique() * day - offset).to_frame("midnight")
    spans = pl.int_ranges((pl.col("midnight") - day) // size, (pl.col("midnight") + 2 * day) // size + 1)
    return midnights.select(_as_time(spans.explode().unique().sort() * size + offset))


def rebin(
    rows: pl.DataFrame, interval: dt.timedelta, step: dt.timedelta, phase: dt.timedelta
) -> pl.DataFrame:
    """Means over each ``step`` of samples that last ``interval``, which is no longer.

    A sample across an edge is shared by the two sides. A step less than three quarters covered is null.
    """
    size, length, offset = (span // _MICROSECOND for span in (step, interval, phase))
    start = _TIME - length // 2 - (offset - size // 2)
    share = ((size - start % size) / length).clip(upper_bound=1)
    values = pl.exclude("time", "bin", "share")
    parts = pl.concat(
        [
            rows.with_columns(bin=start // size, share=share),
            rows.with_columns(bin=start // size + 1, share=1 - share).filter(pl.col("share") > 0),
        ]
    )
    covered = (values.is_not_null() * pl.col("share")).sum()
    mean = pl.when(covered * length >= _LEAST_COVERAGE * size).then(
        (values * pl.col("share")).sum() / covered
    )
    bins = parts.group_by("bin").agg(mean).sort("bin")
    return bins.select(_as_time(pl.col("bin") * size + offset), pl.exclude("bin"))


def join_linearly(rows: pl.DataFrame, interval: dt.timedelta, times: pl.DataFrame) -> pl.DataFrame:
    """``rows`` at ``times``, on straight lines between them (Greenwood 2014, section 3.1.1).

    Gaps of up to six hours are bridged. Beside a longer one, a value holds for its own ``interval``.
    """
    wanted = times.select(_TIME)
    since, until = pl.col("time") - pl.col("before"), pl.col("after") - pl.col("time")
    earlier, later, half = pl.col("earlier"), pl.col("later"), interval // _MICROSECOND // 2
    value = (
        pl.when(since + until <= max(_LONGEST_BRIDGE, interval * 1.5) // _MICROSECOND)
        .then(earlier + (later - earlier) * since / (since + until).clip(lower_bound=1))
        .when(since <= half)
        .then(earlier)
        .when(until <= half)
        .then(later)
    )
    columns = []
    for name in rows.drop("time").columns:
        known = rows.select(at=_TIME, value=name).drop_nulls()
        sides = wanted.join_asof(
            known.select(before="at", earlier="value"), left_on="time", right_on="before"
        ).join_asof(
            known.select(after="at", later="value"), left_on="time", right_on="after", strategy="forward"
        )
        columns.append(sides.select(value.alias(name)).to_series())
    return times.with_columns(columns)


def resample(
    rows: pl.DataFrame, interval: dt.timedelta, times: pl.DataFrame, step: dt.timedelta
) -> pl.DataFrame:
    """``rows``, which are ``interval`` apart, beside ``times``, which are ``step`` apart."""
    if interval < step:
        rows, interval = rebin(rows, interval, step, phase_of(times["time"], step)), step
    return join_linearly(rows, interval, times)


def cover(
    rows: pl.DataFrame, interval: dt.timedelta, times: pl.DataFrame, step: dt.timedelta
) -> pl.DataFrame:
    """``rows`` beside ``times``, as the means over each ``step`` of values that hold for their ``interval``.

    Unlike ``resample`` it keeps energy, and a peak that fills a step.
    """
    if interval <= step:
        means = rebin(rows, interval, step, phase_of(times["time"], step))
        return times.join(means, "time", "left", maintain_order="left")
    # A step lies within one interval, or across the edge between two.
    start, end = pl.col("time") - step / 2, pl.col("time") + step / 2 - _MICROSECOND
    first, second = (holding(rows, interval, times.select(edge)) for edge in (start, end))
    share = (
        (first["middle"] + interval / 2 - first["time"]).dt.total_microseconds() / (step / _MICROSECOND)
    ).clip(0, 1)
    values = rows.drop("time").columns
    return times.with_columns(first[name] + (second[name] - first[name]) * (1 - share) for name in values)


def holding(rows: pl.DataFrame, interval: dt.timedelta, times: pl.DataFrame) -> pl.DataFrame:
    """At each of ``times``, the row whose interval holds it, with that interval's ``middle``; or nulls."""
    starts = rows.with_columns(pl.col("time") - interval / 2, middle="time")
    return times.join_asof(starts, on="time", tolerance=interval - _MICROSECOND)


def sliding_mean(frame: Frame, column: str = "ghi", *, window: dt.timedelta = HOUR) -> pl.DataFrame:
    """Add ``sliding_mean``: the mean of ``column`` over a centred ``window`` (Greenwood 2014, eq 3.1)."""
    if window <= dt.timedelta(0):
        raise InputError(f"a window of {window} is not possible; give a positive one")

    def slide(rows: pl.DataFrame) -> pl.DataFrame:
        windows = rows.rolling("time", period=window, offset=-window / 2, closed="both")
        return windows.agg(sliding_mean=measured(column).mean()).drop("time")

    return per_station(timed_frame(frame, column), slide)
