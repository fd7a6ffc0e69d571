"""Learns the clear-sky envelope from the measurements, and the site too where none is given.

The envelope is a receiver under a physical sun, not a table of the best hours, so it carries on into seasons
that were never measured.
"""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from functools import cache

import polars as pl

from pyralog.forecast.day_ahead.clear_sky.curve import BEAM_TERMS, Envelope, light, sun_vector
from pyralog.regression import least_squares
from pyralog.solar import Site

_BLOCK_DAYS = 15
_BEST_SHARE = 0.15
_MOST_ROWS = 1500
_MOMENTS = (-1 / 3, 0, 1 / 3)  # of a step, from its middle
_TERMS = (*BEAM_TERMS, "diffuse")
_RIDGE = 0.02
_TRACKER_GAIN = 0.6  # a tracker must leave under this share of a fixed plane's squared error


def solar_longitude(rows: pl.DataFrame) -> float:
    """The longitude at which the ``measured`` hours of light have noon in their middle."""
    value = pl.col("measured")
    angle = pl.col("time").dt.time().cast(pl.Int64) / 86400e9 * math.tau
    # Capped, so that a plane which faces east or west does not drag noon along.
    cap = value.quantile(0.99) / 20
    # Under a midnight sun every hour would reach the cap.
    weight = value if rows.filter(value > cap)["time"].dt.hour().n_unique() == 24 else value.clip(0, cap)
    east, north = rows.select(x=(weight * angle.sin()).sum(), y=-(weight * angle.cos()).sum()).row(0)
    return math.degrees(math.atan2(east, north))


def best_hours(rows: pl.DataFrame) -> pl.DataFrame:
    """The rows that are among the highest ``measured`` at their time of day, in their half month."""
    cell = [pl.col("time").dt.ordinal_day() // _BLOCK_DAYS, pl.col("time").dt.time()]
    rank = pl.col("measured").rank("ordinal", descending=True).over(cell)
    best = rows.filter(rank <= (pl.len().over(cell) * _BEST_SHARE).ceil())
    return best.sample(_MOST_ROWS, seed=0) if len(best) > _MOST_ROWS else best


def learn_envelope(rows: pl.DataFrame, step: dt.timedelta, site: Site | None, *, level: bool) -> Envelope:
    """The receiver that fits the best hours of ``time, measured``, which are means over ``step``.

    ``level`` says that the receiver is known to lie flat.
    """
    best = best_hours(rows.select("time", pl.col("measured").clip(lower_bound=0)).drop_nulls())
    moments = pl.concat([best.select(pl.col("time") + step * share) for share in _MOMENTS], rechunk=True)
    over_equator = sun_vector(moments, Site(0, 0)).lazy()
    share = pl.col("measured") / pl.col("measured").max()

    def fit_at(place: Site, weight: pl.Expr, free: Sequence[str]) -> tuple[float, Envelope]:
        terms = light(_seen_from(place, over_equator)).collect()
        return _fit_receiver(best.with_columns(weight=weight), terms, _usual(place, level), free)

    free = ("up", "diffuse") if level else ("east", "north", "up", "diffuse")
    # Relative errors lift the weak hours at sunrise and sunset, which tell most about the site.
    site = site or _search(
        lambda place: fit_at(place, (share + 0.02).pow(-2), free)[0], solar_longitude(rows)
    )
    error, fixed = fit_at(site, 1 / (share + 0.1), free)
    tracker_error, tracker = fit_at(site, 1 / (share + 0.1), [*free, "tracking"])
    return tracker if not level and tracker_error < _TRACKER_GAIN * error else fixed


def _search(error_at: Callable[[Site], float], longitude: float) -> Site:
    """A sweep of latitudes, then ever smaller steps in both directions."""

    def site(place: tuple[float, float]) -> Site:
        return Site(place[0], (place[1] + 180) % 360 - 180)

    error = cache(lambda place: error_at(site(place)))
    place = min(((float(north), float(round(longitude))) for north in range(-60, 61, 15)), key=error)
    for size in (8, 4, 4, 2, 1):
        north, east = place
        around = [
            (north + size, east),
            (north - size, east),
            (north, east + size / 2),
            (north, east - size / 2),
        ]
        place = min([place, *around], key=error)
    return site(place)


def _seen_from(site: Site, over_equator: pl.LazyFrame) -> pl.LazyFrame:
    """Turning the sun's vector is far quicker than finding its position again for each trial site."""
    east, north, up = pl.col("east"), pl.col("north"), pl.col("up")
    phi, lam = math.radians(site.latitude), math.radians(site.longitude)
    return over_equator.with_columns(
        up=up * math.cos(lam) + east * math.sin(lam), east=east * math.cos(lam) - up * math.sin(lam)
    ).with_columns(
        up=up * math.cos(phi) + north * math.sin(phi), north=north * math.cos(phi) - up * math.sin(phi)
    )


def _usual(site: Site, level: bool) -> Envelope:
    """A plane that faces the equator, at the tilt that most arrays there have."""
    tilt = 0.0 if level else math.radians(0.7 * site.latitude)
    return Envelope(site, east=0.0, north=-math.sin(tilt), up=math.cos(tilt), tracking=0.0, diffuse=0.15)


def _fit_receiver(
    best: pl.DataFrame, terms: pl.DataFrame, usual: Envelope, free: Sequence[str]
) -> tuple[float, Envelope]:
    """The size of the usual receiver, then the departure from it, which a ridge holds back.

    A few weeks cannot tell tilt from size, and an unrestrained fit would go far wrong in the next season.
    """
    lit = terms.select(pl.col(BEAM_TERMS) * (usual.beam() > 0), "diffuse", usual=usual.output())
    parts = [lit.slice(k * len(best), len(best)) for k in range(len(_MOMENTS))]
    means = (sum(parts[1:], parts[0]) / len(parts)).hstack(best)
    weighted = means["usual"] * means["weight"]
    size = (weighted.dot(means["measured"]) or 0.0) / (weighted.dot(means["usual"]) or 1.0)
    rest = means.with_columns(rest=pl.col("measured") - size * pl.col("usual"))
    fit = least_squares(rest, free, ["rest"], weights="weight", ridge=_RIDGE, intercept=False)
    weights = [size * getattr(usual, name) + fit.coefficients["rest"].get(name, 0.0) for name in _TERMS]
    east, north, up, tracking, diffuse = weights
    return fit.residual_squares["rest"], Envelope(usual.site, east, north, up, tracking, max(diffuse, 0.0))
