"""Quality, metrics, the A value and the WVM, from one reading of each day (Dyreson 2014)."""

import functools
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import polars as pl

from pyralog.clouds.each_day import CLOUD_SCHEMA, describe_clouds, sky_of
from pyralog.days.daylight import NETWORK_DAYLIGHT, require_network
from pyralog.days.gaps import without_gaps
from pyralog.days.grid import MINUTE, TEN_MINUTES, Grid, as_data, nulls
from pyralog.days.neighbourhoods import Neighbourhood, neighbourhoods
from pyralog.days.running import Progress, gather_tables, map_days
from pyralog.days.sampling import Network
from pyralog.days.solar_days import SolarDay
from pyralog.io import Site
from pyralog.io.data import Source
from pyralog.plant.footprint import Plant
from pyralog.plant.smoothing.wvm_model import wvm
from pyralog.quality.checking import CheckedData, count_faults, warn_of
from pyralog.quality.findings import QualityReport, finish_report
from pyralog.quality.left_out import NOTHING_LEFT_OUT, LeftOut
from pyralog.quality.samples.holes import fill
from pyralog.quality.survey import Surveyed, survey, survey_columns, timed_visits
from pyralog.variability.metrics import Metrics, daylight_of, finish_metrics, network_days, reduce_grid

_SPREADS = ("point_delta_std", "plant_delta_std", "point_minute_delta_std", "plant_minute_delta_std")
_DAYS = pl.Schema(
    [
        ("date", pl.Date()),
        ("station", pl.String()),
        *CLOUD_SCHEMA.items(),
        *((name, pl.Float64()) for name in _SPREADS),
    ]
)


@dataclass(frozen=True)
class Study:
    """The result of `run_study`.

    ``days`` has a row a date: the stations' median metrics, the columns of `daily_clouds`, and the standard
    deviation (W/m²) of the deltas between samples and between minutes, at the central ``station`` and for the
    plant that the WVM makes of it. ``left_out`` counts the faulty samples.
    """

    quality: QualityReport
    metrics: Metrics
    days: pl.DataFrame
    left_out: LeftOut = NOTHING_LEFT_OUT


def _repaired(surveyed: Surveyed) -> Grid | None:
    """The daylight without its faults, with holes and false dips filled, and clocks set by neighbours."""
    screened, grid = surveyed.screened, surveyed.screened.clean
    lit = pl.lit(screened.sun["zenith"]).gather(pl.col("first") % grid.length) < 90
    fills = fill(grid, pl.concat([screened.holes, screened.dips]).filter(lit), screened.nearest)
    errors = dict(surveyed.tables["clocks"].select("station", "clock_error").rows())
    lates = [round(errors.get(name, 0) / grid.interval.total_seconds()) for name in grid.stations]
    spare, parts = grid.slots_in(TEN_MINUTES), []
    for n, late in enumerate(lates):
        own = grid.series(n).head(-spare)
        parts += [own.shift(-late) if late else own, nulls(spare)]
    if (day := daylight_of(grid.with_values(pl.concat(parts)), surveyed.place)) is None:
        return None
    # The daylight is a copy already, so the fills go into it in place.
    station = fills["row"] // grid.length
    slot = fills["row"] % grid.length - pl.Series(lates)[station] - (day.start - grid.start) // grid.interval
    fills = fills.with_columns(row=station * day.length + slot).filter(
        slot.is_between(0, day.length - spare - 1)
    )
    day.values.scatter(fills["row"], fills["ghi"])
    return day


def _clouds_and_plant(grid: Grid, place: Neighbourhood, plant: Plant, motion: bool) -> dict[str, object]:
    sun = place.sun(grid, "clearsky_ghi")
    clear = sun["clearsky_ghi"].set(sun["clearsky_ghi"] <= NETWORK_DAYLIGHT, None)
    lit = clear.is_not_null().arg_true()
    first, stop = (lit[0], min(lit[-1] + 1, grid.length - grid.slots_in(TEN_MINUTES))) if len(lit) else (0, 0)
    indices = {name: grid.series(n)[first:stop] / clear[first:stop] for n, name in enumerate(grid.stations)}
    placed = {name: at for name, index in indices.items() if (at := place.places[name]) and index.count()}
    x, y = ([at[axis] for at in placed.values()] for axis in (0, 1))
    network = Network(
        list(placed),
        x,
        y,
        [indices[name] for name in placed],
        sun["time"].to_physical()[first],
        grid.interval.total_seconds(),
    )
    row = describe_clouds(network, motion=motion)
    if (sky := sky_of(row)) is None:
        return row
    fullest = max(index.count() for index in network.series)
    complete = [name for name in placed if indices[name].count() >= 0.95 * fullest]
    name = min(complete, key=lambda name: sum(place.distance(name, other) for other in placed))
    point = sun[first:stop].with_columns(clearsky_index=indices[name])
    both = wvm(point, plant, sky).select(
        pl.col("clearsky_index", "clearsky_index_plant") * pl.col("clearsky_ghi")
    )
    minutes = both.group_by(pl.int_range(pl.len()) // grid.slots_in(MINUTE), maintain_order=True).mean()
    spreads = [series.diff().std() for table in (both, minutes) for series in table.select(both.columns)]
    return row | {"station": name} | dict(zip(_SPREADS, spreads, strict=True))


def _study_day(
    places: list[Neighbourhood],
    visits: pl.DataFrame,
    plant: Plant,
    motion: bool,
    raw: bool,
    samples: pl.DataFrame,
    day: SolarDay,
) -> dict[str, pl.DataFrame]:
    largest = max(places, key=lambda place: len(place.places))
    parts = [{"days": _DAYS.to_frame()}]
    surveys = list(survey(places, visits, samples, day))
    # The grids hold all that is needed now, and the rest of the day's work reuses the rows' memory.
    for name in samples.columns:
        samples.drop_in_place(name)
    for surveyed in surveys:
        parts.append(surveyed.tables)
        if lit := daylight_of(surveyed.grid, surveyed.place) if raw else _repaired(surveyed):
            parts.append(reduce_grid(lit, surveyed.place, day.offset))
            if surveyed.place is largest:
                row = _clouds_and_plant(lit, largest, plant, motion) | {"date": day.date}
                parts.append({"days": pl.DataFrame([dict.fromkeys(_DAYS) | row], _DAYS)})
    return gather_tables(iter(parts))


def run_study(
    data: Source,
    plant: Plant,
    *,
    site: Site | None = None,
    motion: bool = True,
    raw: bool = False,
    scheduler: str | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> Study:
    """Check a network's ``ghi``, then find each day's metrics, A value and smoothing over ``plant``.

    Each day is read once, and analysed without its faults, with its holes and false dips filled, and with
    its clocks set by neighbours. Shade, tilt and gain need all days: they are reported, not corrected.
    ``raw`` analyses the samples as they are.
    ``motion=False`` skips the clouds' speed and direction. Days run in parallel, or on the Dask cluster at
    ``scheduler``, and are cached. Dyreson 2014, sections 3.3 to 4.3.
    """
    source = as_data(data, site)
    raw, source = raw or (isinstance(source, CheckedData) and source.is_raw), without_gaps(source)
    require_network(source, "the study")
    task = functools.partial(_study_day, neighbourhoods(source), timed_visits(source), plant, motion, raw)
    days = map_days(
        source, task, columns=survey_columns(source), scheduler=scheduler, cache=cache, progress=progress
    )
    tables = gather_tables(days)
    with ThreadPoolExecutor(1) as meanwhile:
        checking = meanwhile.submit(finish_report, source, tables)
        metrics, _ = finish_metrics(source, tables)
    by_date = (
        network_days(metrics.days)
        .drop("stations")
        .join(tables["days"], "date", "left", maintain_order="left")
    )
    left_out = (
        NOTHING_LEFT_OUT if raw else count_faults(tables["faults"], int(tables["checked"]["samples"].sum()))
    )
    warn_of(left_out)
    return Study(checking.result(), metrics, by_date, left_out)
