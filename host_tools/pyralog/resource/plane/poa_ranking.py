"""The models of plane-of-array irradiance against a measurement of it (Hansen 2015, figure 8)."""

import datetime as dt
from dataclasses import dataclass, field

import polars as pl

from pyralog.days.grid import as_data
from pyralog.days.parts import LOWEST_SUN, error_statistics, slow_means, solar_day
from pyralog.days.running import Progress
from pyralog.errors import InputError
from pyralog.io import Data, Site
from pyralog.io.data import Source
from pyralog.io.messages import listing, warn
from pyralog.quality.checking import checked
from pyralog.resource.plane.learned_poa import LearnedPoa, learn, with_inputs
from pyralog.resource.plane.poa import MEASURED, columns_for, components
from pyralog.solar import solar_position, transpose
from pyralog.solar.decomposition import DECOMPOSITIONS
from pyralog.solar.transposition import DEFAULT_ALBEDO, TRANSPOSITIONS, check_plane

LEARNED = "learned"
_FEWEST_DAYS = 3
_MOST_FOLDS = 8
_DOUBTFUL_ERROR = 0.25  # of the mean; the best pair is then probably on another plane


@dataclass(frozen=True)
class PoaRanking:
    """``scores`` has a row for each ``model``, the best first, and ``by_sky`` splits them by ``sky``.

    ``rmse``, ``mae`` and ``mbe`` (model less measured) are in W/m², and ``within_2_percent`` is a share of
    the ``samples``. ``rank`` is by RMSE; the other measures have theirs. ``estimates`` has a column a model.
    """

    scores: pl.DataFrame
    by_sky: pl.DataFrame
    estimates: pl.DataFrame = field(repr=False)


def rank_poa_models(
    data: Source,
    tilt: float,
    azimuth: float,
    *,
    site: Site | None = None,
    albedo: float = DEFAULT_ALBEDO,
    tilted_station: str | None = None,
    raw: bool = False,
    progress: Progress | None = None,
) -> PoaRanking:
    """Score every pair of decomposition and transposition, and the learned model, on measured ``poa_global``.

    ``tilted_station`` names a station whose sensor lies in the plane, to stand for it. The sun is above 5°,
    and fast data is taken by the minute. The learned model is scored only on days that it was not fitted on,
    and needs three.
    """
    source = checked(as_data(data, site), raw=raw, progress=progress, spare=tilted_station)
    has_parts = bool({"dni", "dhi"} & set(source.quantities))
    decompositions = [*DECOMPOSITIONS, *[MEASURED] * has_parts]
    rows = _paired(source, tilt, azimuth, albedo, tilted_station, decompositions, progress)
    models = [f"{first}+{second}" for first in decompositions for second in TRANSPOSITIONS]
    if (days := rows["date"].n_unique()) >= _FEWEST_DAYS:
        fold = pl.col("date").rank("dense") % min(days, _MOST_FOLDS)
        rows = rows.with_columns(fold=fold)
        rows = pl.concat(
            own.with_columns(
                learned=pl.col("poa_global")
                * learn(rows.filter(pl.col("fold") != k), tilt, azimuth, albedo).share()
            )
            for (k,), own in rows.partition_by("fold", as_dict=True).items()
        )
        models.append(LEARNED)
    estimates = rows.select("time", "station", "sky", "ghi", "poa_measured", *models).sort("station", "time")
    truth = pl.col("poa_measured")

    def score(model: str) -> list[pl.Expr]:
        within = ((pl.col(model) - truth).abs() <= 0.02 * truth).mean().alias("within_2_percent")
        return [pl.lit(model).alias("model"), *error_statistics(pl.col(model), truth), within]

    orders = {
        "rank": pl.col("rmse"),
        "mae_rank": pl.col("mae"),
        "mbe_rank": pl.col("mbe").abs(),
        "within_rank": -pl.col("within_2_percent"),
    }
    scores = pl.concat(estimates.select(score(model)) for model in models).with_columns(**orders)
    scores = scores.with_columns(pl.col(*orders).rank("min")).sort("rmse")
    by_sky = pl.concat(estimates.group_by("sky").agg(score(model)) for model in models).sort("sky", "rmse")
    best = scores.filter(pl.col("model") != LEARNED)["rmse"][0]
    if best > _DOUBTFUL_ERROR * estimates.select(truth.mean()).item():
        warn(f"the best pair misses the measured plane by {best:.0f} W/m²; check --tilt, --azimuth and --tz")
    return PoaRanking(scores, by_sky, estimates)


def fit_poa_model(
    data: Source,
    tilt: float,
    azimuth: float,
    *,
    site: Site | None = None,
    albedo: float = DEFAULT_ALBEDO,
    tilted_station: str | None = None,
    raw: bool = False,
) -> LearnedPoa:
    """Learn a plane's ``poa_global`` from ``ghi``, by segmentation and regression splines (Hansen 2015).

    The arguments are those of ``rank_poa_models``, which scores it. ``predict_poa`` applies it.
    """
    rows = _paired(
        checked(as_data(data, site), raw=raw, spare=tilted_station),
        tilt,
        azimuth,
        albedo,
        tilted_station,
        ["dirint"],
        None,
    )
    if (days := rows["date"].n_unique()) < _FEWEST_DAYS:
        raise InputError(f"the learned model needs {_FEWEST_DAYS} days of measured poa_global, not {days}")
    return learn(rows, tilt, azimuth, albedo)


def _paired(
    data: Data,
    tilt: float,
    azimuth: float,
    albedo: float,
    tilted_station: str | None,
    decompositions: list[str],
    progress: Progress | None,
) -> pl.DataFrame:
    """Daylight rows with ``poa_measured``, a column for each pair, and the learned model's inputs."""
    check_plane(tilt, azimuth, "perez", albedo)
    data.site()
    columns = list(dict.fromkeys(name for model in decompositions for name in columns_for(data, model)))
    means = slow_means(data, columns if tilted_station else [*columns, "poa_global"], progress=progress)
    series = {
        name: rows.rename({"poa_global": "poa_measured"}, strict=False)
        for name, rows in means.stations.items()
    }
    if tilted_station:
        series = _with_tilted(data, series, tilted_station, means.step)
    parts = []
    for name, rows in series.items():
        site = data.site(name)
        rows = solar_position(rows, site)
        for model in decompositions:
            split = components(rows, site, model)
            rows = rows.with_columns(
                transpose(split, tilt, azimuth, model=sky, albedo=albedo)["poa_global"].alias(
                    f"{model}+{sky}"
                )
                for sky in TRANSPOSITIONS
            )
        plane = transpose(components(rows, site, "dirint"), tilt, azimuth, albedo=albedo)
        parts.append(with_inputs(plane, means.step).with_columns(solar_day(site), station=pl.lit(name)))
    rows = pl.concat(parts).drop_nulls("poa_measured")
    if rows.is_empty():
        raise InputError(
            f"ghi and the measured plane never both have a value with the sun above {90 - LOWEST_SUN}°; "
            "check --site and --tz"
        )
    return rows


def _with_tilted(
    data: Data, series: dict[str, pl.DataFrame], tilted: str, step: dt.timedelta
) -> dict[str, pl.DataFrame]:
    """The level station nearest to the ``tilted`` one, with that one's signal as ``poa_measured``."""
    if tilted not in series:
        raise InputError(f"there is no station {tilted!r} in the data; it has {listing(list(series))}")
    level = data.stations.filter(pl.col("station").is_in(list(series)), pl.col("station") != tilted)
    if "tilt" in level.columns:
        level = level.filter(pl.col("tilt").cast(pl.Float64, strict=False).fill_null(0) == 0)
    if level.is_empty():
        raise InputError(f"the data has no level station to give ghi beside {tilted!r}; add one")
    x, y = data.stations.filter(pl.col("station") == tilted).select("x", "y").row(0)
    nearest = level.sort((pl.col("x") - (x or 0)) ** 2 + (pl.col("y") - (y or 0)) ** 2, nulls_last=True)[
        "station"
    ][0]
    plane = series[tilted].select("time", poa_measured="ghi")
    return {nearest: series[nearest].join_asof(plane, on="time", strategy="nearest", tolerance=step / 3)}
