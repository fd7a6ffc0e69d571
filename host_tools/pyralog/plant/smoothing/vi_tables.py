"""The VI of a station, of the network's mean and of the WVM (Dyreson 2014, tables 4.5 and 4.6)."""

import functools
import math
import warnings
from dataclasses import dataclass, replace

import polars as pl

from pyralog.clouds.each_day import daily_clouds
from pyralog.clouds.sky import Sky
from pyralog.days.daylight import Indexer, choose_station, require_network
from pyralog.days.grid import MINUTE, as_data
from pyralog.days.running import Progress, map_days
from pyralog.days.sampling import number
from pyralog.days.solar_days import SolarDay
from pyralog.errors import InputError, PyralogWarning
from pyralog.io import Data
from pyralog.io.data import Source
from pyralog.plant.footprint import Plant
from pyralog.plant.smoothing.plant_output import Skies, Smoothing, skies_by_date
from pyralog.quality.checking import checked
from pyralog.variability.categories import VI_CATEGORIES, representative_weeks
from pyralog.variability.metrics import daily_metrics

_CAPACITIES = (10, 30)  # MW
_COLUMNS = ["vi_station", *(f"vi_{kind}_{mw}mw" for kind in ("aggregate", "wvm") for mw in _CAPACITIES)]
_LEAST_SPAN = 0.6  # of a plant's side, for its stations' mean to stand for it


@dataclass(frozen=True)
class ViTables:
    """``periods`` is table 4.5, and ``days`` table 4.6. ``members`` has the stations of each plant's mean."""

    periods: pl.DataFrame
    days: pl.DataFrame
    station: str
    members: dict[int, list[str]]


def _minutes(
    job: Smoothing,
    plants: list[Plant],
    station: str,
    members: list[list[str]],
    samples: pl.DataFrame,
    day: SolarDay,
) -> pl.DataFrame:
    own = samples.filter(station=station)
    minute = ((pl.col("time") + job.indexer.shift).dt.truncate("1m") + MINUTE / 2).alias("time")

    def means(rows: pl.DataFrame, column: str, name: str) -> pl.DataFrame:
        return rows.group_by(minute).agg(ghi=pl.col(column).mean()).with_columns(station=pl.lit(name))

    parts = [means(own, "ghi", _COLUMNS[0])]
    for mw, plant, names in zip(_CAPACITIES, plants, members, strict=True):
        parts.append(means(samples.filter(pl.col("station").is_in(names)), "ghi", f"vi_aggregate_{mw}mw"))
        if own["ghi"].count():
            parts.append(means(replace(job, plant=plant).apply(own, day), "ghi_plant", f"vi_wvm_{mw}mw"))
    return pl.concat(parts).sort("station", "time")


def _members(data: Data, station: str, plant: Plant) -> list[str]:
    """The stations within the plant's square, which is centred on ``station``."""
    side, (x, y) = math.sqrt(plant.area), data.stations.filter(station=station).select("x", "y").row(0)
    inside = data.stations.filter(
        (pl.col(axis) - at).abs() <= side * 0.51 for axis, at in (("x", x), ("y", y))
    )
    span = min(number(inside[axis].max()) - number(inside[axis].min()) for axis in "xy")
    if span < _LEAST_SPAN * side:
        message = (
            f"the stations span {span:.0f} m of the {side:.0f} m of a {plant.capacity_mw:g} MW plant, "
            "so their mean is more variable than that plant"
        )
        warnings.warn(message, PyralogWarning, stacklevel=3)
    return inside["station"].to_list()


def vi_tables(
    data: Source,
    sky: Sky | None = None,
    *,
    station: str | None = None,
    raw: bool = False,
    scheduler: str | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> ViTables:
    """The daily VI of ``station``, and of 10 and 30 MW around it by the stations' mean and by the WVM.

    ``days`` is ordered by variability, with each day's A. ``periods`` has the means over each category's
    representative week or, where the record holds no such week, over the days of that category.
    """
    data = as_data(data)
    require_network(data, "comparing the WVM with the stations' mean")
    site, station = data.site(), choose_station(data, station)
    if data.interval > MINUTE or data.stations.filter(station=station)["x"].has_nulls():
        raise InputError(f"the tables need a sample each minute, and the position of station {station!r}")
    data = checked(data, raw=raw, scheduler=scheduler, cache=cache)
    clouds = daily_clouds(data, scheduler=scheduler, cache=cache, progress=progress)
    skies: Skies = sky or skies_by_date(clouds, directional=False)
    plants = [Plant.from_capacity(mw) for mw in _CAPACITIES]
    members = [_members(data, station, plant) for plant in plants]
    job = Smoothing(Indexer.of(data, station=station), plants[0], skies)
    task = functools.partial(_minutes, job, plants, station, members)
    minutes = pl.concat(
        map_days(data, task, columns=job.indexer.columns, scheduler=scheduler, cache=cache, progress=progress)
    )
    metrics = daily_metrics(minutes.drop_nulls(), site=site, raw=True, cache=False).days
    point = metrics.filter(station=_COLUMNS[0])
    if point.is_empty():
        raise InputError(f"station {station!r} has no samples in daylight; choose another with --station")
    used = clouds.select("date", a_value=sky.isotropic_a if sky else "a_value")
    days = (
        point.select("date", "vi_category")
        .join(used, "date", "left")
        .join(metrics.pivot("station", index="date", values="vi"), "date")
        .select("date", "vi_category", "a_value", *_COLUMNS)
        .sort(_COLUMNS[0], "date", descending=True, nulls_last=True)
    )
    return ViTables(
        _periods(days, representative_weeks(point)),
        days,
        station,
        dict(zip(_CAPACITIES, members, strict=True)),
    )


def _periods(days: pl.DataFrame, weeks: pl.DataFrame) -> pl.DataFrame:
    spans = {
        category: (start, end) for category, start, end in weeks.select("vi_category", "start", "end").rows()
    }
    periods = [
        days.filter(
            pl.col("date").is_between(*spans[name]) if name in spans else pl.col("vi_category") == name
        ).select(
            pl.lit(name).alias("vi_category"),
            pl.lit("week" if name in spans else "all its days").alias("period"),
            pl.len().alias("days"),
            pl.col(_COLUMNS).mean(),
        )
        for name in VI_CATEGORIES
    ]
    return pl.concat(periods).filter(pl.col("days") > 0)
