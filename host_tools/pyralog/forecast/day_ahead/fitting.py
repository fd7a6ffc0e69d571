"""Fits a day-ahead model, and scores the whole procedure on days that it did not see."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import polars as pl

from pyralog.days.sampling import number
from pyralog.errors import InputError
from pyralog.forecast.day_ahead.clear_sky.baseline import SkyChoice
from pyralog.forecast.day_ahead.clear_sky.curve import ClearSky
from pyralog.forecast.day_ahead.clear_sky.hottel import DEFAULT_CLIMATE
from pyralog.forecast.day_ahead.conditions import ForecastOptions, Weather, conditions, given, read_weather
from pyralog.forecast.day_ahead.history import (
    QUANTITIES,
    History,
    Measurements,
    pair,
    read_series,
    split_options,
)
from pyralog.forecast.day_ahead.holdout import SCHEMES, inner_folds, parse_holdout, splits, usual_scheme
from pyralog.forecast.day_ahead.model import (
    DEFAULT_CONFIDENCE,
    ENVELOPE_DRIFT,
    Fallback,
    ForecastModel,
    Member,
    fill_missing,
)
from pyralog.forecast.day_ahead.models.candidates import FALLBACKS, Field, line_up, on_days, rank
from pyralog.forecast.day_ahead.models.greenwood import equations_for, grid_rows
from pyralog.forecast.day_ahead.models.grid_search import Grid
from pyralog.forecast.day_ahead.scores import ForecastScores, rmse, scored_columns, skill, with_baselines
from pyralog.forecast.day_ahead.spread.levels import SCORED
from pyralog.forecast.day_ahead.spread.surface import fit_spread
from pyralog.io import ReadOptions, open_data
from pyralog.io.data import Source
from pyralog.io.sources import paths_of

_HEADLINES = ("days_scored", "daily_rmse", "persistence_rmse", "skill", "hourly_rmse", "coverage", "crps")
_PLATEAU, _FEWEST_ON_A_PLATEAU = 0.01, 10  # its depth as a share of the peak, and its intervals


@dataclass(frozen=True)
class ForecastFit:
    """A model and how well it does.

    ``scores`` is of held-out days, for each of which the envelope, the choice of model and the quantiles were
    all made again without it. ``candidates`` has each model's own errors on those days; the best of that
    table is flattered by having been picked. ``surface`` is the in-sample daily RMSE of eq 3.8 against its
    exponents, where the forecast has cloud cover. ``measurements`` is ``time, measured`` as it was read.
    """

    model: ForecastModel
    holdout: str
    scores: ForecastScores
    candidates: pl.DataFrame
    surface: pl.DataFrame | None
    measurements: pl.DataFrame


def fit_forecast(
    forecast: Source,
    measured: Source,
    options: ReadOptions | None = None,
    *,
    method: str = "auto",
    holdout: str | dt.date = "auto",
    clear_sky: str = "auto",
    tilt: float | None = None,
    azimuth: float | None = None,
    climate: str = DEFAULT_CLIMATE,
    predictors: Sequence[str] | None = None,
    quantity: str | None = None,
    station: str | None = None,
    forecast_options: ForecastOptions | None = None,
    raw: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> ForecastFit:
    """Fit measured ``ghi``, ``poa_global`` or ``power`` to past forecasts. Each is files or a frame.

    ``method`` is one of Greenwood 2014's equations, such as ``"3.8"`` or ``"3.8-monthly"``, or the best by
    cross-validation of those (``"greenwood"``), of the regressions (``"ridge"``), or of all (``"auto"``); or
    ``"kernel"``, the kernel regression. ``holdout`` is ``"blocks"``, ``"weeks"``, ``"forward"``, or the first
    day to score; the model is then of the days before it alone. ``clear_sky`` is ``"ineichen"`` or
    ``"hottel"`` on a plane of ``tilt`` and ``azimuth`` (degrees, 180 is south), or an ``"envelope"`` learned
    from the measurements, which needs no site. ``station`` picks one in place of the mean of all. GHI that
    quality control finds faulty is left out, unless ``raw`` or on a tilted plane.
    """
    options, holdout = options or ReadOptions(), parse_holdout(holdout)
    own, other = split_options(options)
    data = open_data(measured, own)
    measurements = read_series(
        data,
        quantity or next(iter(own.columns.keys() & QUANTITIES), None),
        station,
        progress,
        raw=raw or bool(tilt),
    )
    choice = SkyChoice.of(data, station, measurements.quantity, clear_sky, tilt, azimuth, climate)
    reading = forecast_options or ForecastOptions()
    weather = read_weather(forecast, replace(other, site=choice.site), reading, station=station, past=True)
    shares_files = set(paths_of(forecast) or ()) & set(paths_of(measured) or ())
    if forecast is measured or shares_files or _repeats(weather, measurements):
        # One table holds both, so its sunlight is what was measured.
        sunlight = {*QUANTITIES, "dni", "dhi"} - reading.columns.keys()
        weather = replace(weather, quantities=[name for name in weather.quantities if name not in sunlight])
    history = pair(weather, measurements, choice.site, predictors)
    choice.check(history)
    holdout = usual_scheme(history.days) if holdout == "auto" else holdout
    trainer, parts = (
        _Trainer(history, choice, line_up(method, history.predictors, len(history.days))),
        splits(history.days, holdout),
    )
    names, held_out = list(trainer.candidates), []
    for done, split in enumerate(parts, 1):
        trained = trainer.train(split.fitted)
        model = trainer.model(trained, trained.field.cross_validate(), is_final=isinstance(holdout, dt.date))
        rows = trained.field.predict(trained.members, on_days(trained.table, split.scored))
        held_out.append(model.with_spread(rows.with_columns(index=model.method), DEFAULT_CONFIDENCE, SCORED))
        if progress:
            progress(done, len(parts) + 1)
    rows = pl.concat(held_out).sort("time")
    if not isinstance(holdout, dt.date):
        trained = trainer.train(history.days)
        model = trainer.model(trained, rows, is_final=True)
    scores = ForecastScores(
        scored_columns(rows), model.quantity, history.step, history.offset_hours, measurements.left_out
    )
    summary = scores.summary()
    headlines = {name: float(f"{summary[name]:.4g}") for name in _HEADLINES if summary[name] is not None}
    return ForecastFit(
        replace(model, scores=headlines),
        SCHEMES.get(str(holdout), f"the days from {holdout} on held out"),
        scores,
        pl.DataFrame([_candidate_errors(name, rows, scores) for name in names]),
        _surface(on_days(trained.table, trained.days), history.predictors, scores.to_energy),
        measurements.rows,
    )


@dataclass(frozen=True)
class _Trained:
    """Every member fitted on ``days``. ``table`` covers the other days too."""

    days: pl.Series
    sky: ClearSky
    means: dict[str, float]
    table: pl.DataFrame
    field: Field
    members: dict[str, Member]


class _Trainer:
    def __init__(self, history: History, choice: SkyChoice, candidates: dict[str, list[str]]) -> None:
        self._history, self._choice, self.candidates = history, choice, candidates
        self._last: tuple[ClearSky, pl.DataFrame] | None = None

    def train(self, days: pl.Series) -> _Trained:
        history, names = self._history, self._history.predictors
        sky = self._choice.build(on_days(history.table, days), history.step)
        if self._last is None or self._last[0] != sky:
            self._last = (
                sky,
                with_baselines(conditions(history.weather, names, history.table, history.step, sky)),
            )
        lit = on_days(self._last[1], days).filter(pl.col("clear") > 0).drop_nulls("measured")
        if lit["day"].n_unique() < len(days) / 2:
            raise InputError("the sun is down whenever the measurements have light; check --site and --tz")
        means = {name: lit.select(pl.col(given(name)).mean().fill_null(0.0)).item() for name in names}
        table = fill_missing(self._last[1], means)
        folds = inner_folds(lit.drop_nulls(given(names[0]))["day"].unique().sort())
        field = Field(self.candidates, on_days(table, days), folds, names, sky.site.longitude)
        return _Trained(days, sky, means, table, field, field.members())

    def model(self, trained: _Trained, held_out: pl.DataFrame, *, is_final: bool) -> ForecastModel:
        """The candidate that did best in ``held_out``, with the spread of its errors there.

        Only the final model needs fallbacks.
        """
        history, (winner, *others) = self._history, rank(held_out, list(self.candidates))
        members = [trained.members[name] for name in self.candidates[winner]]
        needs, fallbacks = [{name for member in members for name in member.needs}], []
        for name in (name for name in others if name in FALLBACKS and is_final):
            member = trained.members[name]
            if not any(better <= set(member.needs) for better in needs):
                needs.append(set(member.needs))
                fallbacks.append(Fallback(name, [member], fit_spread(held_out.with_columns(index=name))))
        measured = on_days(trained.table, trained.days)["measured"]
        return ForecastModel(
            method=winner,
            quantity=history.measurements.quantity,
            step_s=history.step.total_seconds(),
            label=history.label,
            forecast_label=history.weather.label,
            measured_label=history.measurements.label,
            offset_hours=history.offset_hours,
            first_day=trained.days[0],
            last_day=trained.days[-1],
            peak=number(measured.max()),
            scores={},
            predictors=trained.means,
            clear_sky=trained.sky,
            members=members,
            spread=fit_spread(held_out.with_columns(index=winner)),
            drift=round(ENVELOPE_DRIFT * min(1.0, 30 / len(trained.days)) ** 0.5, 6),
            capped=history.measurements.quantity == "power" and _has_plateau(measured),
            fallbacks=fallbacks,
        )


def _repeats(weather: Weather, measurements: Measurements) -> bool:
    """Whether the forecast's sunlight is the very values that were measured."""
    if measurements.quantity not in weather.quantities:
        return False
    both = weather.rows.join(measurements.rows.filter(pl.col("measured") > 0), "time")
    return 2 * (both[given(measurements.quantity)] == both["measured"]).sum() > len(both)


def _has_plateau(power: pl.Series) -> bool:
    """Whether the power stops at a limit. Free of one, values thin out toward the highest."""
    below = 1 - power.filter(power > 0) / number(power.max())
    at_top, next_down = (int(below.is_between(k * _PLATEAU, (k + 1) * _PLATEAU).sum()) for k in (0, 2))
    return at_top >= max(_FEWEST_ON_A_PLATEAU, 2 * next_down)


def _candidate_errors(name: str, rows: pl.DataFrame, scores: ForecastScores) -> dict[str, str | float | None]:
    own = replace(scores, rows=scored_columns(rows.with_columns(predicted=pl.col(name) * pl.col("clear"))))
    daily, persistence = own.daily().select(rmse("predicted"), rmse("persistence")).row(0)
    hourly = own.hourly().select(rmse("predicted")).item()
    return {"method": name, "daily_rmse": daily, "skill": skill(daily, persistence), "hourly_rmse": hourly}


def _surface(table: pl.DataFrame, predictors: list[str], to_energy: float) -> pl.DataFrame | None:
    if not equations_for(predictors):
        return None
    return Grid(grid_rows(table)).surface().with_columns(pl.col("rmse") * to_energy)
