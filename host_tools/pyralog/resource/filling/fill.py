"""A station's irradiance predicted from the rest of the network, and how well each method does it."""

import functools
from collections.abc import Iterator, Sequence

import polars as pl

from pyralog.clouds.kriging import krige_at
from pyralog.clouds.motion import CloudMotion, find_motion
from pyralog.clouds.variogram import fit_variogram
from pyralog.days.daylight import DIMMEST_SMOOTHED, Indexer, require_network
from pyralog.days.grid import as_data
from pyralog.days.running import Progress, map_days
from pyralog.days.sampling import Network, placed_stations, to_network
from pyralog.days.solar_days import SolarDay
from pyralog.errors import InputError
from pyralog.frames import Frame
from pyralog.io.data import Source
from pyralog.io.messages import listing
from pyralog.quality.checking import checked
from pyralog.resource.filling.fcsar import Fcsar
from pyralog.resource.filling.interpolation import interpolate
from pyralog.solar.timebase import timed_frame

METHODS = ("fcsar", "interpolation", "kriging", "kriging_with_motion")
_FOLDS = 5
_ESTIMATES = [f"ghi_{method}" for method in METHODS]
_SCHEMA: dict[str, pl.DataType | type[pl.DataType]] = {
    "time": pl.Datetime("us", "UTC"),
    "station": pl.String,
    "ghi": pl.Float64,
    "filled": pl.Boolean,
}
_SCHEMA |= dict.fromkeys(["ghi_measured", *_ESTIMATES], pl.Float64)


def fill_stations(
    data: Source,
    *,
    stations: Sequence[str] | None = None,
    positions: Frame | None = None,
    scheduler: str | None = None,
    raw: bool = False,
    progress: Progress | None = None,
) -> Iterator[pl.DataFrame]:
    """Yield, day by day, the daylight of each of ``stations`` (default: all) predicted from the others.

    ``ghi_fcsar`` is the space-time model of Hansen 2015 (figure 5). Beside it are ``ghi_interpolation``,
    ``ghi_kriging`` and ``ghi_kriging_with_motion``. None sees the station's own samples, not even to be
    fitted. ``ghi`` is ``ghi_measured``, or FCSAR's estimate where that is missing and ``filled`` says so.
    All are in W/m². ``data`` is a network from ``open_data``, with the stations' positions. To
    predict at a place that has no data, give ``positions``: a frame of all the stations, with that one.
    """
    source = checked(as_data(data), raw=raw, scheduler=scheduler, progress=progress)
    require_network(source, "predicting a station from the others")
    places = placed_stations(source.stations)
    if positions is not None and not set(stations or ()) <= set(places["station"]):
        places = placed_stations(positions)
    known = places["station"].to_list()
    names = sorted(set(known if stations is None else stations))
    if unknown := [name for name in names if name not in known]:
        raise InputError(f"no station {listing(unknown)} has a position; choose from {listing(known)}")
    indexer = Indexer.of(source)
    task = functools.partial(_fill_day, indexer, places, names)
    return map_days(
        source, task, columns=indexer.columns, scheduler=scheduler, cache=False, progress=progress
    )


def _fill_day(
    indexer: Indexer, places: pl.DataFrame, names: list[str], samples: pl.DataFrame, _: SolarDay
) -> pl.DataFrame:
    return fill_rows(indexer.add(samples, DIMMEST_SMOOTHED).drop_nulls("clearsky_index"), places, names)


def fill_rows(rows: pl.DataFrame, places: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    """``fill_stations`` for up to a day of rows that have a clear-sky index."""
    network = to_network(rows, places, "clearsky_index")
    parts = [pl.DataFrame(schema=_SCHEMA)]
    if not network.names:
        return parts[0]
    sky = rows.select("time", "clearsky_ghi").unique("time").sort("time")
    grid = network.time.to_frame().join_asof(sky, on="time", strategy="nearest")
    position = {name: (x, y) for name, x, y in places.iter_rows()}
    # The stations of a fold, a fifth of the network at most, share one fit that is made without them.
    folds = -(-len(names) // max(1, len(network.names) // _FOLDS))
    for fold in (names[i::folds] for i in range(folds)):
        teachers = _without(network, fold)
        if not teachers.names:
            continue
        motion = find_motion(teachers) if len(teachers.names) > 2 else None
        still = fit_variogram(teachers)
        moving = fit_variogram(teachers, motion) if isinstance(motion, CloudMotion) else still
        model = Fcsar(teachers, moving)
        for name in fold:
            others, (x, y) = _without(network, [name]), position[name]
            indices = [model.predict(others, x, y), interpolate(others, x, y)]
            indices += [krige_at(others, x, y, variogram) for variogram in (still, moving)]
            estimates = grid.select(
                "time",
                **{
                    c: pl.col("clearsky_ghi") * k.clip(lower_bound=0)
                    for c, k in zip(_ESTIMATES, indices, strict=True)
                },
            )
            parts.append(
                _beside_measurement(estimates, rows.filter(pl.col("station") == name), name, network)
            )
    return pl.concat(parts).sort("station", maintain_order=True)


def _without(network: Network, names: Sequence[str]) -> Network:
    return network.only([i for i, name in enumerate(network.names) if name not in names])


def _beside_measurement(
    estimates: pl.DataFrame, own: pl.DataFrame, name: str, network: Network
) -> pl.DataFrame:
    measured, estimate = pl.col("ghi_measured"), pl.col("ghi_fcsar")
    half_a_step = f"{int(network.interval * 499_999)}us"
    return (
        estimates.join_asof(
            own.select("time", ghi_measured="ghi"), on="time", strategy="nearest", tolerance=half_a_step
        )
        .with_columns(station=pl.lit(name), ghi=pl.coalesce(measured, estimate), filled=measured.is_null())
        .drop_nulls("ghi")
        .select(*_SCHEMA)
    )


def score_fill(filled: Frame | Iterator[pl.DataFrame] | list[pl.DataFrame]) -> pl.DataFrame:
    """Each station's ``samples`` and RMSE by each method in W/m², from frames of ``fill_stations``.

    All methods are scored on the same samples. ``ratio`` is FCSAR's RMSE over that of interpolation.
    """
    if isinstance(filled, Iterator | list):
        return pool_scores([score_fill(part) for part in filled])
    misses = {m: (pl.col(f"ghi_{m}") - pl.col("ghi_measured")).pow(2).mean().sqrt() for m in METHODS}
    rows = timed_frame(filled, "ghi_measured", *_ESTIMATES).drop_nulls(["ghi_measured", *_ESTIMATES])
    return _with_ratio(rows.group_by("station").agg(samples=pl.len().cast(pl.Int64), **misses))


def pool_scores(scores: Sequence[pl.DataFrame]) -> pl.DataFrame:
    """One table of ``score_fill`` from those of separate days."""
    rows = pl.concat([score_fill(pl.DataFrame(schema=_SCHEMA)), *scores])
    return _with_ratio(rows.group_by("station").agg(pl.col("samples").sum(), *map(_pooled, METHODS)))


def _with_ratio(scores: pl.DataFrame) -> pl.DataFrame:
    return scores.with_columns(ratio=(pl.col("fcsar") / pl.col("interpolation")).fill_nan(None)).sort(
        "station"
    )


def _pooled(method: str) -> pl.Expr:
    return ((pl.col(method).pow(2) * pl.col("samples")).sum() / pl.col("samples").sum()).sqrt()


def rank_fill(scores: pl.DataFrame) -> pl.DataFrame:
    """Each ``method``'s ``rmse`` (W/m²) over all stations of ``score_fill``, the best first.

    ``ratio`` is over interpolation's RMSE, ``median_ratio`` the same for the median station, and ``wins``
    the number of stations at which the method beats interpolation.
    """
    rows = [
        scores.select(
            method=pl.lit(method),
            rmse=_pooled(method),
            ratio=_pooled(method) / _pooled("interpolation"),
            median_ratio=(pl.col(method) / pl.col("interpolation")).median(),
            wins=(pl.col(method) < pl.col("interpolation")).sum(),
        )
        for method in METHODS
    ]
    return pl.concat(rows).fill_nan(None).drop_nulls("rmse").sort("rmse")
