"""The four forms of Greenwood 2014, eq 3.5 to 3.8, fitted by year or by month."""

from dataclasses import dataclass
from typing import Literal

import polars as pl

from pyralog.forecast.day_ahead.conditions import given
from pyralog.forecast.day_ahead.models.grid_search import Coefficients, Grid

# The exponents that each equation holds fixed. All four are parts of the grid of eq 3.8.
EQUATIONS = {"3.5": {"B": 1.0, "C": 0.0}, "3.6": {"B": 1.0, "C": 1.0}, "3.7": {"C": 0.0}, "3.8": {}}
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_FEWEST_DAYS_OF_A_MONTH = 10


@dataclass(frozen=True)
class Greenwood:
    """Clear sky times 1 − b · CC^B · RH^C. A month with no coefficients of its own takes the ``year``'s."""

    equation: str
    year: Coefficients
    months: dict[str, Coefficients]
    kind: Literal["greenwood"] = "greenwood"

    @property
    def needs(self) -> list[str]:
        """The forecast's quantities that it draws on."""
        humid = any(each.C for each in (self.year, *self.months.values()))
        return ["cloud_cover", *["relative_humidity"] * humid]

    def index(self, table: pl.DataFrame) -> pl.Series:
        """The clear-sky index for each row of ``conditions``."""
        by_month = zip(*(self.months.get(name, self.year) for name in MONTHS), strict=True)
        month = table["day"].dt.month() - 1
        b, cloud_power, humidity_power = (pl.Series(values, dtype=pl.Float64)[month] for values in by_month)
        cloud, humidity = _fractions(table)
        return table.select(1 - b * cloud.pow(cloud_power) * humidity.pow(humidity_power)).to_series()


def _fractions(table: pl.DataFrame) -> tuple[pl.Expr, pl.Expr]:
    cloud, humidity = (
        (pl.col(name) / 100).clip(0, 1) if name in table.columns else pl.repeat(1.0, pl.len())
        for name in map(given, ("cloud_cover", "relative_humidity"))
    )
    return cloud.alias("cloud"), humidity.alias("humidity")


def equations_for(predictors: list[str]) -> list[str]:
    """Those that the forecast has the quantities for, the richest last."""
    if "cloud_cover" not in predictors:
        return []
    return list(EQUATIONS) if "relative_humidity" in predictors else ["3.5", "3.7"]


def grid_rows(table: pl.DataFrame) -> pl.DataFrame:
    """The measured hours of sun of ``conditions``, as a ``Grid`` takes them."""
    return (
        table.select("day", "clear", "measured", *_fractions(table)).filter(pl.col("clear") > 0).drop_nulls()
    )


class GreenwoodFitter:
    """Fits any subset of the days of one table. Subsets share months, so each search is remembered."""

    def __init__(self, table: pl.DataFrame, equations: list[str]) -> None:
        self._rows, self._equations = grid_rows(table), equations
        self._searched: dict[tuple[int, ...], dict[str, Coefficients]] = {}

    def fit(self, days: pl.Series, *, monthly: bool) -> dict[tuple[str, str], Greenwood]:
        """A model for each equation and period."""
        rows = self._rows.filter(pl.col("day").is_in(days.implode()))
        year = self._search(rows)
        models = {(name, "year"): Greenwood(name, year[name], {}) for name in self._equations}
        if monthly:
            months = {
                MONTHS[part["day"][0].month - 1]: self._search(part)
                for _, part in sorted(rows.group_by(pl.col("day").dt.month().alias("month")))
                if part["day"].n_unique() >= _FEWEST_DAYS_OF_A_MONTH
            }
            for name in self._equations:
                own = {month: found[name] for month, found in months.items()}
                models[name, "month"] = Greenwood(name, year[name], own)
        return models

    def _search(self, rows: pl.DataFrame) -> dict[str, Coefficients]:
        key = tuple(rows["day"].unique(maintain_order=True).to_physical())
        if key not in self._searched:
            grid = Grid(rows)
            self._searched[key] = {name: grid.best(**EQUATIONS[name]) for name in self._equations}
        return self._searched[key]
