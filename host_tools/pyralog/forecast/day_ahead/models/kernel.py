"""A kernel ridge regression of the clear-sky index, for bends that products of terms cannot follow."""

from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

from pyralog.forecast.day_ahead.conditions import given
from pyralog.forecast.day_ahead.models.ridge import INDEX_RANGE, Ridge, RidgeFitter, Scale, window_sum
from pyralog.forecast.intervals import HOUR

_MOST_CENTRES, _ROWS_A_CENTRE = 150, 12
_MOST_PREDICTORS = 6
_SHARPNESS = 0.3  # over the mean squared distance, with each input in standard deviations
_NEARLY_SATURATED = 2.0  # K, added to the dew-point depression before its logarithm


@dataclass(frozen=True)
class Kernel:
    """The index of ``linear``, plus a slope on each of ``inputs``, plus a Gaussian bump at each centre."""

    linear: Ridge
    inputs: dict[str, Scale]
    sharpness: float
    centres: list[list[float]]
    heights: list[float]
    slopes: list[float]
    kind: Literal["kernel"] = "kernel"

    @property
    def needs(self) -> list[str]:
        """The forecast's quantities that it draws on."""
        return self.linear.needs

    def index(self, table: pl.DataFrame) -> pl.Series:
        """The clear-sky index for each row of ``conditions``."""
        factors = self.linear.factors(table)
        total = self.linear.unbounded(table, factors)
        terms = self.terms(_with_derived(factors, table, self.linear))
        for term, weight in zip(terms, self.slopes + self.heights, strict=True):
            total += term * weight
        return total.clip(*INDEX_RANGE)

    def scaled(self, factors: pl.DataFrame) -> pl.DataFrame:
        """The inputs, in standard deviations."""
        return factors.select(scale.apply(pl.col(name)) for name, scale in self.inputs.items())

    def terms(self, factors: pl.DataFrame) -> list[pl.Series]:
        """Each input, and then each bump."""
        inputs = self.scaled(factors).rechunk().get_columns()
        distances = {}
        for number, centre in enumerate(self.centres):
            gaps = [values - at for values, at in zip(inputs, centre, strict=True)]
            distances[str(number)] = sum((gap * gap for gap in gaps[1:]), gaps[0] * gaps[0])
        bumps = pl.DataFrame(distances).select((pl.all() * (-self.sharpness / len(inputs))).exp())
        return inputs + bumps.get_columns()


def input_names(predictors: list[str], *, seasons: bool = True) -> list[str]:
    """The factors among which the kernel measures distance."""
    first, *others = predictors[:_MOST_PREDICTORS]
    names = [f"{span}: {first}" for span in ("now", "near", "wide", "day", "spread")]
    names += [f"wide: {name}" for name in others if name != "temp_air"]
    names += ["air: warmth"] * ("temp_air" in predictors)
    names += ["air: dryness"] * ({"temp_air", "temp_dew"} <= set(predictors))
    return [*names, "sun: height", "sun: afternoon", *["sun: april", "sun: january"] * seasons]


def _with_derived(factors: pl.DataFrame, table: pl.DataFrame, linear: Ridge) -> pl.DataFrame:
    first, scale = next(iter(linear.scales.items()))
    reach = max(1, round(3 * HOUR / (table["time"][1] - table["time"][0])))
    value = scale.apply(pl.col(given(first)))
    weight = (pl.col("clear") + 1e-9 * linear.clear.high) * value.is_not_null()
    mean, square = (
        window_sum((each * weight).fill_null(0.0), reach) / window_sum(weight, reach)
        for each in (value, value * value)
    )
    derived = {f"spread: {first}": (square - mean * mean).clip(lower_bound=0).sqrt()}
    air, dew = pl.col(given("temp_air")), pl.col(given("temp_dew"))
    if "temp_air" in linear.scales:
        derived["air: warmth"] = air - air.mean().over("day")
        if "temp_dew" in linear.scales:
            derived["air: dryness"] = ((air - dew).clip(lower_bound=0) + _NEARLY_SATURATED).log()
    return factors.hstack(table.select(**derived).fill_nan(None))


class KernelFitter:
    """Fits any union of the folds of a ``RidgeFitter``. The centres are rows spread evenly through them."""

    def __init__(self, ridge: RidgeFitter, table: pl.DataFrame) -> None:
        linear = ridge.blank
        factors = _with_derived(linear.factors(table), table, linear).filter(ridge.usable)
        names = input_names(linear.needs, seasons=ridge.seasons)
        known = factors.select(pl.all_horizontal(pl.col(names).is_not_null())).to_series()
        factors_known, light = (
            factors.filter(known),
            table["clear"].filter(ridge.usable).filter(known).cum_sum(),
        )
        blank = Kernel(
            linear, {name: Scale.of(factors_known[name]) for name in names}, _SHARPNESS, [], [], []
        )
        count = min(_MOST_CENTRES, len(light) // _ROWS_A_CENTRE + 1)
        rows = light.search_sorted((pl.int_range(count, eager=True) + 0.5) / count * light[-1])
        centres = blank.scaled(factors_known[rows]).select(pl.all().round(3))
        self._blank = replace(blank, centres=[list(row) for row in centres.iter_rows()])
        self._linear = [name for name, parts in ridge.terms.items() if len(parts) == 1 and name not in names]
        own = {f"term {number}": term for number, term in enumerate(self._blank.terms(factors))}
        self._own, self._grams = list(own), ridge.grams_of(factors.select(*self._linear, **own))

    def fit(self, penalty: float, without: int | None) -> Kernel:
        """The model of all folds but one."""
        intercept, weights = self._grams.fit(self._linear + self._own, penalty, without)
        own, inputs = [weights.pop(name) for name in self._own], len(self._blank.inputs)
        linear = replace(self._blank.linear, penalty=penalty, intercept=intercept, weights=weights)
        return replace(self._blank, linear=linear, slopes=own[:inputs], heights=own[inputs:])
