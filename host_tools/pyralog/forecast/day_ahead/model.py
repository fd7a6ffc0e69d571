"""A fitted day-ahead model."""

import datetime as dt
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import NormalDist

import polars as pl

from pyralog.errors import PyralogWarning
from pyralog.forecast.day_ahead.clear_sky.curve import ClearSky, Envelope, Ineichen
from pyralog.forecast.day_ahead.conditions import Weather, conditions, given
from pyralog.forecast.day_ahead.history import require_predictors
from pyralog.forecast.day_ahead.models.greenwood import Greenwood
from pyralog.forecast.day_ahead.models.kernel import Kernel
from pyralog.forecast.day_ahead.models.ridge import Ridge
from pyralog.forecast.day_ahead.spread.classes import Classes
from pyralog.forecast.day_ahead.spread.levels import check_confidence, name_of
from pyralog.forecast.day_ahead.spread.surface import Surface
from pyralog.io.messages import listing, warn
from pyralog.io.stations import distance
from pyralog.site import Label, Site
from pyralog.solar import monthly_turbidity

DEFAULT_CONFIDENCE = 0.95
Member = Greenwood | Ridge | Kernel
Spread = Classes | Surface
FARTHEST_SEASON = 60  # days
ENVELOPE_DRIFT = 0.002  # a day, as a share of an envelope that was learned in a month
_SAME_SITE, _SAME_NOON = 25_000, 15  # metres, and degrees of longitude
_MEANS = "the mean of the fitted days"
_BAND = (0.1, 0.9)


@dataclass(frozen=True)
class Fallback:
    """A simpler model with its own spread, for the times at which a forecast offers less."""

    method: str
    members: list[Member]
    spread: Spread

    @property
    def needs(self) -> list[str]:
        """The forecast's quantities that it draws on, the most telling first."""
        names = (name for member in reversed(self.members) for name in member.needs)
        return list(dict.fromkeys(names))


@dataclass(frozen=True)
class ForecastModel:
    """What ``fit_forecast`` learned. The prediction is ``clear_sky`` times the mean index of ``members``.

    Where the forecast lacks something, the first of ``fallbacks`` that can do without it predicts; failing
    those, its mean in ``predictors`` stands in. ``peak`` is the highest measurement, and ``capped`` says that
    the power cannot pass it. docs/format/model.md describes every field.
    """

    method: str
    quantity: str
    step_s: float
    label: Label
    forecast_label: Label
    measured_label: Label
    offset_hours: int
    first_day: dt.date
    last_day: dt.date
    peak: float
    scores: dict[str, float]
    predictors: dict[str, float]
    clear_sky: ClearSky
    members: list[Member]
    spread: Spread
    drift: float = ENVELOPE_DRIFT
    capped: bool = False
    fallbacks: list[Fallback] = field(default_factory=list)

    @property
    def step(self) -> dt.timedelta:
        """The interval that each prediction is a mean over."""
        return dt.timedelta(seconds=self.step_s)

    @property
    def own(self) -> Fallback:
        """The model without its fallbacks."""
        return Fallback(self.method, self.members, self.spread)

    def at(self, site: Site | None) -> "ForecastModel":
        """The model under the sun of ``site``, with a warning if that is not where it was fitted."""
        sky = self.clear_sky
        if site is None or (metres := distance(site, sky.site)) <= _SAME_SITE:
            return self
        # A learned latitude is rough, and the learned plane makes up for that: only noon can be trusted.
        degrees = abs((site.longitude - sky.site.longitude + 180) % 360 - 180)
        if isinstance(sky, Envelope) and degrees <= _SAME_NOON:
            return self
        warnings.warn(
            f"the model was fitted {metres / 1000:,.0f} km from this site; it takes the sun of this one, but "
            "its scores may not hold, so fit it again once there are measurements here",
            PyralogWarning,
            stacklevel=3,
        )
        if isinstance(sky, Ineichen):
            sky = replace(sky, linke_turbidity=monthly_turbidity(site))
        if site.latitude * sky.site.latitude < 0:  # the plane still faces the equator
            sky = (
                replace(sky, north=-sky.north)
                if isinstance(sky, Envelope)
                else replace(sky, azimuth=(180 - sky.azimuth) % 360)
            )

        return replace(
            self,
            clear_sky=replace(sky, site=site),
            offset_hours=round(site.longitude / 15),
            members=_moved(self.members, site),
            fallbacks=[replace(each, members=_moved(each.members, site)) for each in self.fallbacks],
        )

    def usable(self, offered: list[str]) -> list[Fallback]:
        """The model itself and its fallbacks, less those that need more than is ``offered``."""
        every = [self.own, *self.fallbacks]
        usable = [each for each in every if set(each.needs) <= set(offered)]
        if not usable:
            require_predictors(offered, every[-1].needs, "fit again with --predictors set to what it has")
        return usable

    def apply(
        self,
        weather: Weather,
        times: pl.DataFrame,
        step: dt.timedelta,
        confidence: float,
        levels: Sequence[float] = (),
    ) -> pl.DataFrame:
        """``times``, which has ``time`` and ``day``, with its conditions and those of ``with_spread``."""
        usable = self.usable(weather.quantities)
        names = [name for name in self.predictors if name in weather.quantities]
        table = conditions(weather, names, times, step, self.clear_sky)
        choices = []
        for each in usable:
            means = {name: self.predictors[name] for name in each.needs}
            rows = fill_missing(table.drop(given(name) for name in names if name not in means), means)
            index = mean_index([member.index(rows) for member in each.members])
            rows = replace(self, spread=each.spread).with_spread(
                rows.with_columns(index=index), confidence, levels
            )
            whole = table.select(pl.all_horizontal(pl.col(map(given, means)).is_not_null())).to_series()
            choices.append((each.method, whole, rows))
        choices.append((_MEANS, choices[0][2]["index"].is_not_null(), choices[0][2]))
        table = table.with_columns(
            *(
                pl.coalesce(pl.when(has).then(rows[c]) for _, has, rows in choices).alias(c)
                for c in ("index", "predicted", "firm", *_named(levels))
            ),
            method=pl.coalesce(pl.when(has).then(pl.lit(method)) for method, has, _ in choices),
        )
        self._warn_of_stand_ins(table.filter(pl.col("clear") > 0).drop_nulls("method"))
        return table

    def _warn_of_stand_ins(self, lit: pl.DataFrame) -> None:
        others = lit.filter(pl.col("method") != self.method)
        for (method,), rows in others.group_by("method", maintain_order=True):
            missing = [
                name for name in self.own.needs if given(name) not in rows or rows[given(name)].has_nulls()
            ]
            warnings.warn(
                f"the forecast has no {listing(missing)} at {len(rows)} of {len(lit)} daylight times, so "
                f"{method} stands in",
                PyralogWarning,
                stacklevel=4,
            )

    def with_spread(
        self, table: pl.DataFrame, confidence: float, levels: Sequence[float] = ()
    ) -> pl.DataFrame:
        """Add ``predicted, firm, p10, p90`` and the quantiles at ``levels`` to ``day, clear, index``.

        A learned envelope strays as the season moves on, which no error of the fitted days can show.
        """
        check_confidence(confidence)
        rate = self.drift if isinstance(self.clear_sky, Envelope) else 0.0
        drift = table.select(self.days_out_of_season().clip(upper_bound=FARTHEST_SEASON) * rate).to_series()
        index, clear, wanted = pl.col("index"), pl.col("clear"), _named(levels) | {"firm": 1 - confidence}
        columns = {"predicted": index * clear}
        errors = self.spread.errors_at(table, list(wanted.values()))
        for (name, level), error in zip(wanted.items(), errors, strict=True):
            value = (index + error + index * (drift * NormalDist().inv_cdf(level))).clip(
                lower_bound=0
            ) * clear
            # The band always holds the prediction.
            if name == "firm" or level <= _BAND[0]:
                value = value.clip(upper_bound=index * clear)
            columns[name] = value.clip(lower_bound=index * clear) if level >= _BAND[1] else value
        if self.capped:
            columns = {name: value.clip(upper_bound=self.peak) for name, value in columns.items()}
        return table.with_columns(**columns)

    def warn_of_levels(self, levels: Sequence[float]) -> None:
        """Point out quantiles beyond those that the model holds, as a version 1 model's above 0.9 are."""
        if max(levels, default=0) > self.spread.levels[-1]:
            warn(
                f"the model has no quantile above {self.spread.levels[-1]:g}, so those are extrapolated; "
                "fit it again to have them all"
            )

    def days_out_of_season(self) -> pl.Expr:
        """How far ``day`` is, in the year, from the days that were fitted."""
        into_year = (pl.col("day") - self.first_day).dt.total_days() % 365
        return pl.min_horizontal(into_year - (self.last_day - self.first_day).days, 365 - into_year).clip(0)


def _named(levels: Sequence[float]) -> dict[str, float]:
    return {name_of(level): level for level in (*levels, *_BAND)}


def _moved(members: list[Member], site: Site) -> list[Member]:
    def move(member: Member) -> Member:
        if isinstance(member, Kernel):
            return replace(member, linear=replace(member.linear, longitude=site.longitude))
        return replace(member, longitude=site.longitude) if isinstance(member, Ridge) else member

    return list(map(move, members))


def fill_missing(table: pl.DataFrame, means: dict[str, float]) -> pl.DataFrame:
    """Fill each predictor with its mean where the first is there, and blank it where not."""
    known = pl.col(given(next(iter(means)))).is_not_null()
    return table.with_columns(
        pl.when(known).then(pl.col(given(name)).fill_null(mean)) for name, mean in means.items()
    )


def mean_index(indices: list[pl.Series]) -> pl.Series:
    """The index of a model with several members."""
    return sum(indices[1:], indices[0]) / len(indices)
