"""Fitting the correlation scaling coefficient A (Dyreson 2014, eq 2.21 and section 4.2.2)."""

import math
import statistics
from collections.abc import Callable

import polars as pl

from pyralog.clouds.correlation import FOLDS, ModeStatistics
from pyralog.clouds.sky import along_and_across
from pyralog.days.sampling import number

A_RANGE = (0.05, 200.0)  # m/s; the thesis found 0.3 to 26
# Clouds are looked for at these timescales: sensor noise rules below, and the weather and the sun above.
_CLOUD_TIMESCALES = (16, 256)  # s
_LEAST_FLUCTUATION = 0.01  # of the clear-sky index; broken cloud gives 0.15
_FAINT_FLUCTUATION = 0.03
_SLIGHT_FLUCTUATION = 0.06  # what the clear-sky model's error at dawn and dusk can reach in slow data
_LEAST_DIFFERENCE = 0.005
_MOST_OBLONG = 3  # beyond this ratio, the network has hardly seen one of the two directions
_GOLDEN = (math.sqrt(5) - 1) / 2

STEADY_SKY = "the sky is clear or evenly overcast"


def _cloudy_timescales(modes: ModeStatistics) -> pl.Expr:
    scales = modes.powers["timescale"].unique().sort()
    chosen = scales.filter(scales >= _CLOUD_TIMESCALES[0])
    chosen = chosen.head(max(2, int((chosen <= _CLOUD_TIMESCALES[1]).sum())))
    return pl.col("timescale").is_in((chosen if len(chosen) else scales.tail(1)).to_list())


def working_stations(modes: ModeStatistics) -> list[int]:
    """All but those that stay flat while the others see clouds: covered, stuck or unplugged."""
    powers = modes.powers.filter(_cloudy_timescales(modes)).group_by("station").agg(pl.col("power").sum())
    return sorted(powers.filter(pl.col("power") >= pl.col("power").median() / 25)["station"])


def why_no_clouds(modes: ModeStatistics) -> str | None:
    """The reason why the network shows no passing clouds, or None if it does."""
    cloudy = _cloudy_timescales(modes)
    power = modes.powers.filter(cloudy).group_by("timescale").agg(pl.col("power").median())
    if number(power["power"].sum()) < _LEAST_FLUCTUATION**2:
        return STEADY_SKY
    correlation = pl.col("correlation")
    table = modes.pairs.group_by("timescale").agg(
        high=correlation.quantile(0.95), low=correlation.quantile(0.1)
    )
    table = table.join(power, on="timescale")
    if table.is_empty():
        return "the stations did not log at the same time"
    faint = number(power["power"].sum()) < _FAINT_FLUCTUATION**2
    if number(table["power"].dot(1 - table["low"])) < _LEAST_DIFFERENCE**2:
        return STEADY_SKY if faint else "all stations change as one: they stand too close for these clouds"
    # What is faint and shared by no two stations is the sensors' own noise.
    if faint and number(table["power"].dot(table["high"])) < _LEAST_FLUCTUATION**2:
        return STEADY_SKY
    slight = number(power["power"].sum()) < _SLIGHT_FLUCTUATION**2
    return STEADY_SKY if slight and _alike_at_any_distance(modes.pairs) else None


def _alike_at_any_distance(pairs: pl.DataFrame) -> bool:
    """Whether, within a timescale, correlation falls with distance under half as fast as its A implies.

    A trend that all stations share, under each one's own noise, fits an A through the timescales alone.
    """
    if (a_value := fit_a_value(pairs)) is None:
        return False
    both = pl.col("modelled", "correlation")
    modelled, measured = pairs.with_columns(
        modelled=(pl.col("distance") / pl.col("timescale") / -a_value).exp()
    ).select(both - both.mean().over("timescale"))
    return number(modelled.dot(measured)) < number(modelled.dot(modelled)) / 2 - 1e-9


def minimise(cost: Callable[[float], float], low: float, high: float, *, steps: int = 16) -> float:
    """The least of a smooth ``cost`` between two positive bounds: a scan, then golden sections, in logs."""
    stride = math.log(high / low) / 8
    best = min((math.log(low) + stride * i for i in range(9)), key=lambda at: cost(math.exp(at)))
    left, right = max(best - stride, math.log(low)), min(best + stride, math.log(high))
    inner = left + _GOLDEN * (right - left)
    at_inner = cost(math.exp(inner))
    for _ in range(steps):
        probe = left + right - inner
        if (at_probe := cost(math.exp(probe))) < at_inner:
            inner, at_inner, probe = probe, at_probe, inner
        left, right = (probe, right) if probe < inner else (left, probe)
    return math.exp(inner)


def _misfit(decay: pl.Series, measured: pl.Series) -> float:
    residual = decay.exp() - measured
    return number(residual.dot(residual))


def fit_a_value(pairs: pl.DataFrame) -> float | None:
    """The A of least squares in ρ = exp(−d / (A·t)); None if the correlations are all 0 or all 1."""
    pairs = pairs.filter(pl.col("distance") > 0)
    if pairs.is_empty():
        return None
    slope, measured = -pairs["distance"] / pairs["timescale"], pairs["correlation"]
    best = minimise(lambda a: _misfit(slope / a, measured), *A_RANGE)
    modelled = (slope / best).exp()
    informative = modelled.is_between(0.2, 0.995).any()
    return best if informative and A_RANGE[0] * 1.05 < best < A_RANGE[1] / 1.05 else None


def beyond_chance(pairs: pl.DataFrame, a_value: float, seconds: float) -> bool:
    """Whether the correlations that A accounts for are four standard errors above none."""
    modelled = (pairs["distance"] / pairs["timescale"] / -a_value).exp()
    weighted = modelled * (seconds / 2) / pairs["timescale"]  # a mode is new every two timescales
    return number(weighted.dot(pairs["correlation"])) > 4 * math.sqrt(number(weighted.dot(modelled)))


def a_uncertainty(pairs: pl.DataFrame, a_value: float) -> float:
    """The standard error of A, by a jackknife over time: each refit is one Gauss-Newton step."""
    decay = pairs["distance"] / pairs["timescale"] / a_value
    sensitivity = decay * (-decay).exp()  # of ρ to ln A
    shifts = [
        number(sensitivity.dot(pairs[f"without_{fold}"] - pairs["correlation"]))
        / number(sensitivity.dot(sensitivity))
        for fold in range(FOLDS)
    ]
    return a_value * statistics.pstdev(shifts) * math.sqrt(FOLDS - 1)


def fit_directional(pairs: pl.DataFrame, a_value: float, bearing: float) -> tuple[float, float] | None:
    """A along and across the wind, in ρ = exp(−√((d∥ / A∥)² + (d⊥ / A⊥)²) / t). None if not both are seen."""
    pairs = pairs.filter(pl.col("distance") > 0)
    along, across = (
        (offset / pairs["timescale"]) ** 2
        for offset in along_and_across(pairs["east"], pairs["north"], bearing)
    )
    a_along = a_across = a_value
    for _ in range(30):  # Gauss-Newton in ln A, from the isotropic fit
        part_along, part_across = along / a_along**2, across / a_across**2
        decay = (part_along + part_across).sqrt()
        modelled = (-decay).exp()
        first, second = modelled * part_along / decay, modelled * part_across / decay
        residual = pairs["correlation"] - modelled
        p, q, r = (number(u.dot(v)) for u, v in ((first, first), (first, second), (second, second)))
        if not p * r - q * q > 0.01 * (p + r) ** 2:
            return None
        u, v = number(first.dot(residual)), number(second.dot(residual))
        steps = [max(-0.5, min(0.5, step / (p * r - q * q))) for step in (r * u - q * v, p * v - q * u)]
        a_along, a_across = a_along * math.exp(steps[0]), a_across * math.exp(steps[1])
        if max(map(abs, steps)) < 1e-3:
            return (a_along, a_across) if 1 / _MOST_OBLONG < a_along / a_across < _MOST_OBLONG else None
    return None
