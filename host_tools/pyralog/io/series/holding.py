"""Loggers that save on change: each value holds until the next, and is averaged to an even step."""

import datetime as dt

import polars as pl

from pyralog.frames import UTC_TIME
from pyralog.io.quantities.vocabulary import IRRADIANCES

_SAMPLE_ROWS = 2000
_FEWEST_ROWS = 200
_SECOND = 1_000_000
_STEPS = [seconds * _SECOND for seconds in (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600)]
_LONGEST_SILENCE = 3600 * _SECOND  # of a logger with no heartbeat, in daylight
_MOST_ROWS = 50_000_000


def needs_holding(rows: pl.DataFrame, *, known: bool) -> bool:
    """Whether the usual step leaves most of the daylight uncovered, because only changes were saved.

    Unless the logger is ``known`` to do that, the changes must also show a deadband, as lost rows do not.
    """
    names = [name for name in IRRADIANCES if name in rows.columns]
    if not names or len(rows) < _FEWEST_ROWS:
        return False
    sample = rows if known else rows.slice(max(0, len(rows) - _SAMPLE_ROWS) // 2, _SAMPLE_ROWS)
    steps = sample["time"].to_physical().diff().abs()
    if not known and (steps == steps[len(steps) // 2]).sum() > 0.7 * len(steps):
        return False
    step, change = pl.col("step"), pl.col("change")
    moves = sample.select(
        step=steps,
        change=pl.max_horizontal(pl.col(names).diff().abs()),
        lit=pl.max_horizontal(names).shift() > 0,
    ).filter("lit", step.is_between(1, _LONGEST_SILENCE))
    if len(moves) < _FEWEST_ROWS / 2:
        return False
    quick = change.filter(step <= step.median())
    uneven = step.median() < step.mean() / 2
    varied = step.unique_counts().max() < 0.7 * pl.len()
    deadband = (quick.quantile(0.1) > 0) & (quick.quantile(0.1) >= 0.5 * quick.median())
    return bool(moves.select(uneven & varied & (deadband | known)).item())


def held(rows: pl.DataFrame, step: dt.timedelta | None = None) -> tuple[pl.DataFrame, dt.timedelta]:
    """The mean of the held values over each ``step`` from its stamp on, and that step.

    A value holds for twice the logger's heartbeat, the longest step that it takes often; then a gap starts.
    """
    rows = rows.sort("time", maintain_order=True).unique("time", keep="last", maintain_order=True)
    time = rows["time"].to_physical()
    steps = time.diff().drop_nulls()
    if steps.is_empty():
        return rows, step or dt.timedelta(seconds=1)
    usual = steps.quantile(0.5) or 0
    width = (
        step // dt.timedelta(microseconds=1) if step else max(s for s in _STEPS if s <= max(usual, _SECOND))
    )
    while (time[-1] - time[0]) // width > _MOST_ROWS and steps.clip(
        0, _LONGEST_SILENCE
    ).sum() > _MOST_ROWS * width:
        width *= 2
    beats = (steps / _SECOND).round().value_counts(name="n").filter(pl.col("n") >= 20)[:, 0].max()
    reach = int(2 * beats * _SECOND) if isinstance(beats, float) and beats >= 30 else _LONGEST_SILENCE
    names = rows.columns[1:]
    start, end, slot = pl.col("time"), pl.col(" end"), pl.col(" slot")
    until = pl.min_horizontal(start.shift(-1).fill_null(start + 1), start + reach)
    share = pl.min_horizontal(end, (slot + 1) * width) - pl.max_horizontal(start, slot * width)
    means = (
        rows.lazy()
        .with_columns(time)
        .with_columns(until.alias(" end"))
        .with_columns(pl.int_ranges(start // width, (end - 1) // width + 1).alias(" slot"))
        .explode(" slot")
        .with_columns(share.alias(" share"))
        .group_by(" slot")
        .agg(
            ((pl.col(name) * pl.col(" share")).sum() / (pl.col(name).is_not_null() * pl.col(" share")).sum())
            .fill_nan(None)
            .alias(name)
            for name in names
        )
        .sort(" slot")
        .select((slot * width).cast(UTC_TIME).alias("time"), *names)
    )
    return means.collect(), dt.timedelta(microseconds=width)
