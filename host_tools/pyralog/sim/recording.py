"""Turns a station's measurements into the sky of each second."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from pyralog.io.data import usual_step
from pyralog.site import Label
from pyralog.solar import to_centre

_LONGEST_GAP_S = 600  # through a longer one the box is switched off
_SECONDS_A_CHUNK = 500_000
_MOST_W_M2 = 1e6  # far past any converter's range, and within 32 bits as mW/m²
_MICROSECONDS = 1_000_000


@dataclass(frozen=True)
class Spell:
    """A stretch with no long gap. Each row of ``steps`` holds a ``level`` (mW/m²) for ``count`` seconds."""

    steps: pl.DataFrame

    @property
    def start(self) -> dt.datetime:
        return dt.datetime(1970, 1, 1, tzinfo=dt.UTC) + dt.timedelta(seconds=self.steps["first"][0])

    @property
    def seconds(self) -> int:
        """From its first second to its last, gaps included."""
        return int(self.steps["first"][-1] + self.steps["count"][-1] - self.steps["first"][0])

    @property
    def recorded(self) -> int:
        """The seconds that have a value."""
        return int(self.steps["count"].sum())

    def sky(self, *, leap_second: bool = False, of: "Spell | None" = None) -> Iterator[list[int | None]]:
        """Runs of levels, a second each, with None in the gaps. A leap second repeats the second before.

        With ``of``, they are that other spell's levels during this one.
        """
        begins = self.steps["first"][0]
        ends, midnight = begins + self.seconds, (begins // 86400 + 1) * 86400
        edges = sorted({*range(begins, ends, _SECONDS_A_CHUNK), min(midnight, ends), ends})
        for low, high in pairwise(edges):
            seconds = pl.select(second=pl.int_range(low, high))
            steps = seconds.join_asof((of or self).steps, left_on="second", right_on="first")
            covered = pl.col("second") < pl.col("first") + pl.col("count")
            levels = steps.select(pl.when(covered).then("level")).to_series().to_list()
            yield levels + levels[-1:] if leap_second and high == midnight else levels


def whole(rows: pl.DataFrame, label: Label, quantity: str) -> Spell | None:
    """One station's values of another quantity, in thousandths of its unit and with all their gaps."""
    found = spells(rows.select("time", ghi=quantity), label)
    return Spell(pl.concat(each.steps for each in found)) if found else None


def spells(rows: pl.DataFrame, label: Label) -> list[Spell]:
    """The spells of one station's ``time`` and ``ghi``.

    A value holds through its interval, so that the interval's mean is kept and nothing is invented. Values
    quicker than one a second are averaged.
    """
    step = usual_step([rows["time"]])
    step_us, shift_us = (span // dt.timedelta(microseconds=1) for span in (step, to_centre(label, step)))
    centre = pl.col("time").dt.epoch("us") + shift_us
    if step_us < _MICROSECONDS:
        first, longest = centre // _MICROSECONDS, 1
    else:  # the first second whose middle lies in the interval
        first = (centre - step_us // 2 + _MICROSECONDS // 2) // _MICROSECONDS
        longest = -(-step_us // _MICROSECONDS)
    to_next = pl.col("first").diff().shift(-1).fill_null(longest)
    steps = (
        rows.group_by(first.alias("first"))
        .agg(pl.col("ghi").filter(pl.col("ghi").is_finite()).mean())
        .sort("first")
        .with_columns(count=pl.when(2 * to_next <= 3 * longest).then(to_next).otherwise(longest))  # jitter
        .drop_nulls("ghi")
        .select(
            "first",
            "count",
            level=(pl.col("ghi").clip(-_MOST_W_M2, _MOST_W_M2) * 1000).round().cast(pl.Int32),
        )
    )
    gap = pl.col("first") - (pl.col("first") + pl.col("count")).shift(1)
    numbered = steps.with_columns(spell=(gap > _LONGEST_GAP_S).fill_null(False).cum_sum())
    return [Spell(each) for each in numbered.partition_by("spell", include_key=False)]
