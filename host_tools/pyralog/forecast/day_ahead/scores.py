"""Errors of day-ahead predictions, beside the baselines (Greenwood 2014, sections 3.6 and 4.3 to 4.6)."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import polars as pl

from pyralog.errors import InputError
from pyralog.forecast.day_ahead.conditions import DAYLIGHT
from pyralog.forecast.day_ahead.spread import calibration
from pyralog.forecast.day_ahead.spread.levels import COLUMNS
from pyralog.forecast.intervals import HOUR
from pyralog.quality.left_out import LeftOut

_BASELINES = ("persistence", "clearsky_persistence", "raw", "random")
_MOST_OF_A_DAY, _LEAST_OF_A_DAY = 0.8, 0.25  # of its clear-sky energy
_RESAMPLES = 1000


def with_baselines(table: pl.DataFrame) -> pl.DataFrame:
    """Add today's clear sky at yesterday's daily index, and at a random index."""
    index = pl.col("measured").sum() / pl.col("clear").filter(pl.col("measured").is_not_null()).sum()
    yesterday = table.group_by(day_before="day").agg(yesterday=index)
    chance = pl.int_range(1001).sample(len(table), with_replacement=True, seed=0) / 1000
    return table.join(yesterday, "day_before", "left", maintain_order="left").with_columns(
        clearsky_persistence=pl.when(pl.col("yesterday").is_finite()).then(
            pl.col("yesterday") * pl.col("clear")
        ),
        random=chance * pl.col("clear"),
    )


def rmse(name: str) -> pl.Expr:
    """Eq 3.9, of the column ``name`` against ``measured``."""
    return (pl.col(name) - pl.col("measured")).pow(2).mean().sqrt()


def skill_interval(squares: pl.DataFrame) -> list[float] | None:
    """The 95 % interval of 1 − RMSE ratio, from resampled rows of two columns of squared errors."""
    count = len(squares)
    if count < 2:
        return None
    drawn = squares.sample(count * _RESAMPLES, with_replacement=True, shuffle=True, seed=0)
    own, other = (column.reshape((-1, count)).arr.sum() for column in drawn)
    skills = 1 - (own / other).sqrt()
    bounds = [skills.filter(skills.is_finite()).quantile(level) for level in (0.025, 0.975)]
    return [bound for bound in bounds if bound is not None] or None


def skill(own: float | None, other: float | None) -> float | None:
    """1 − the ratio of two RMSEs."""
    return 1 - own / other if own is not None and other else None


@dataclass(frozen=True)
class ForecastScores:
    """Predictions for days that were not fitted, and their errors.

    ``rows`` has ``time`` (the middle of each interval), ``day``, ``zenith``, ``clear``, ``measured``,
    ``predicted``, ``p10``, ``p90``, ``firm`` and the baselines ``persistence``, ``clearsky_persistence``,
    ``raw`` and ``random``, and then the quantiles ``p01``, ``p03`` and so on. Daily figures are in kWh/m², or
    for power in its unit times hours. ``left_out`` counts the faulty measurements that were not used.
    """

    rows: pl.DataFrame
    quantity: str
    step: dt.timedelta
    offset_hours: int
    left_out: LeftOut | None = None

    @property
    def units(self) -> tuple[str, str]:
        """Of an interval's mean, and of a day's sum."""
        return ("as measured", "power × h") if self.quantity == "power" else ("W/m²", "kWh/m²")

    @property
    def to_energy(self) -> float:
        """The factor from a sum of intervals to the daily unit."""
        return self.step / HOUR / (1 if self.quantity == "power" else 1000)

    @cached_property
    def _scored(self) -> pl.DataFrame:
        """The rows that every baseline has too, on days that are nearly as whole as most are."""
        needed = pl.col("measured", "predicted", "persistence", "clearsky_persistence")
        known = pl.all_horizontal(needed.is_not_null())
        share = (pl.col("clear") * known).sum().over("day") / pl.col("clear").sum().over("day")
        rows = self.rows.with_columns(share=share.fill_nan(0)).filter(known, pl.col("share") > 0)
        usual = rows.unique("day")["share"].quantile(0.5, "higher") or 0.0
        rows = rows.filter(pl.col("share") >= max(usual * _MOST_OF_A_DAY, _LEAST_OF_A_DAY))
        if rows.is_empty():
            raise InputError(
                "no day can be scored: that takes a forecast and measurements for a quarter of its "
                "daylight, and measurements of the day before; give more days in a row, or check --site and "
                "--tz"
            )
        return rows

    def _compared(self) -> list[str]:
        return ["predicted", *(name for name in _BASELINES if not self._scored[name].has_nulls())]

    def daily(self) -> pl.DataFrame:
        """Each scored day's energy: clear, measured, predicted, firm, and by each baseline."""
        sums = pl.col("clear", "measured", "firm", *self._compared()).sum() * self.to_energy
        return self._scored.group_by("day").agg(sums).sort("day")

    def hourly(self) -> pl.DataFrame:
        """The scored hours with the sun above 5°: measured, predicted, and by each baseline."""
        rows = self._scored.filter(DAYLIGHT).select("time", "day", "measured", *self._compared())
        if self.step >= HOUR:
            return rows
        return rows.group_by(pl.col("time").dt.truncate(HOUR) + HOUR / 2, "day").mean().sort("time")

    def summary(self) -> dict[str, Any]:
        """Daily and hourly RMSE, the skill over each baseline with 95 % bounds, and the ``crps``."""
        daily, hourly, names = self.daily(), self.hourly(), self._compared()
        figures: dict[str, Any] = {"days_scored": len(daily)}
        for span, rows in (("", daily), ("hourly_", hourly)):
            errors = rows.select(rmse(name) for name in names).row(0, named=True)
            squares = rows.group_by("day").agg((pl.col(names) - pl.col("measured")).pow(2).sum()).sort("day")
            figures[f"{span or 'daily_'}rmse"] = errors["predicted"]
            for name in names[1:]:
                over = "" if name == "persistence" else f"{name}_"
                figures[f"{span}{name}_rmse"] = errors[name]
                figures[f"{span}{over}skill"] = skill(errors["predicted"], errors[name])
                figures[f"{span}{over}skill_interval"] = skill_interval(squares["predicted", name])
        measured, lit = pl.col("measured"), self.rows.filter(DAYLIGHT)
        shares = lit.select(
            coverage=measured.is_between("p10", "p90").mean(), firm_met=(measured >= pl.col("firm")).mean()
        )
        bias = daily.select((pl.col("predicted") - measured).mean()).item()
        crps = calibration.crps(self._scored.filter(DAYLIGHT))
        return figures | {"daily_bias": bias, "crps": crps} | shares.row(0, named=True)

    def reliability(self, levels: Sequence[float] | None = None) -> pl.DataFrame:
        """For each ``level``: the share of daylight ``observed`` under it, and its ``pinball`` loss."""
        table = calibration.reliability(self.rows.filter(DAYLIGHT))
        return (
            table
            if levels is None
            else table.filter(pl.col("level").is_in([round(each, 8) for each in levels]))
        )

    def coverage(self) -> pl.DataFrame:
        """For central intervals: their ``nominal`` and ``observed`` share of daylight, and mean ``width``."""
        return calibration.coverage(self.rows.filter(DAYLIGHT))

    def errors_by(self, group: Literal["hour", "month", "month_hour", "cloudiness"]) -> pl.DataFrame:
        """RMSE, relative RMSE (eq 3.10) and bias, beside both persistences.

        By solar ``hour`` and ``month_hour`` they are of hourly means. By ``month``, and by ``cloudiness``
        (the share of its clear-sky energy that a day got, as in table 4.7), they are of daily energy.
        """
        hour = (pl.col("time") + self.offset_hours * HOUR).dt.hour().alias("hour")
        month = pl.col("day").dt.month().alias("month")
        fifth = (pl.col("measured") / pl.col("clear") * 5).floor().clip(0, 4).cast(pl.Int32)
        share = pl.format("{}-{} %", fifth * 20, fifth * 20 + 20).alias("share_of_clear")
        keys = {"hour": [hour], "month": [month], "month_hour": [month, hour], "cloudiness": [share]}
        if group not in keys:
            raise InputError(f"cannot group errors by {group!r}; choose {', '.join(keys)}")
        rows = self.hourly() if "hour" in group else self.daily()
        error = pl.col("predicted") - pl.col("measured")
        return (
            rows.group_by(keys[group])
            .agg(
                count=pl.len(),
                rmse=rmse("predicted"),
                relative_rmse=(error / pl.col("measured"))
                .filter(pl.col("measured") > 0)
                .pow(2)
                .mean()
                .sqrt(),
                bias=error.mean(),
                persistence_rmse=rmse("persistence"),
                clearsky_persistence_rmse=rmse("clearsky_persistence"),
            )
            .sort(key.meta.output_name() for key in keys[group])
        )


def scored_columns(table: pl.DataFrame) -> pl.DataFrame:
    """The columns of ``ForecastScores.rows``."""
    return table.select(
        "time",
        "day",
        "zenith",
        "clear",
        "measured",
        "predicted",
        "p10",
        "p90",
        "firm",
        *_BASELINES,
        pl.col(COLUMNS).exclude("p10", "p90"),
    )
