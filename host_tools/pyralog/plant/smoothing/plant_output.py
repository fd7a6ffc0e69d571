"""A plant's irradiance and power from a station's record of any length, day by day."""

import datetime as dt
import functools
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import polars as pl

from pyralog.clouds.a_value import STEADY_SKY
from pyralog.clouds.each_day import NO_DAYLIGHT, sky_of
from pyralog.clouds.sky import Sky, as_sky
from pyralog.days.daylight import (
    DIMMEST_SMOOTHED,
    Indexer,
    choose_station,
    is_network,
    variable_days,
    with_values,
)
from pyralog.days.grid import as_data
from pyralog.days.running import Progress, map_days
from pyralog.days.sampling import number, usual_interval
from pyralog.days.solar_days import SolarDay
from pyralog.errors import InputError, PyralogWarning
from pyralog.frames import Frame, as_frame
from pyralog.io import Data
from pyralog.io.data import Source
from pyralog.plant.footprint import Plant
from pyralog.plant.smoothing.smoothers import check_model, smooth
from pyralog.plant.smoothing.wvm_model import variability_reduction
from pyralog.quality.checking import checked
from pyralog.variability.wavelets import fluctuation_power_index, wavelet_modes

_MARGIN = dt.timedelta(seconds=4200)  # of the days either side: more than half the widest window
_RATED_IRRADIANCE = 1000.0  # W/m²

Skies = Sky | float | Mapping[dt.date, Sky | None] | None


def skies_by_date(clouds: Frame, *, directional: bool = True) -> dict[dt.date, Sky | None]:
    """The ``Sky`` of each row of ``daily_clouds``. A day with no A of its own gets the others' median.

    If no day has one, and all are clear or evenly overcast, there is nothing to smooth: the sky is None.
    """
    days = as_frame(clouds)
    skies = {row["date"]: sky_of(row, directional=directional) for row in days.iter_rows(named=True)}
    unknown = days.filter(pl.col("date").is_in([date for date, sky in skies.items() if sky is None]))
    if unknown.is_empty():
        return skies
    others = f" and {len(unknown) - 1} other day{'s' * (len(unknown) > 2)}" if len(unknown) > 1 else ""
    cause = f"A cannot be determined on {unknown['date'][0]} ({unknown['reason'][0]}){others}"
    if known := [sky.isotropic_a for sky in skies.values() if sky]:
        usual = Sky(a_value=number(pl.Series(known).median()))
        message = f"{cause}; the median of the rest, {usual.a_value:.3g} m/s, is used there"
        warnings.warn(message, PyralogWarning, stacklevel=2)
        return {date: sky or usual for date, sky in skies.items()}
    if unsteady := unknown.filter(~pl.col("reason").is_in([STEADY_SKY, NO_DAYLIGHT])).rows(named=True):
        date, reason = unsteady[0]["date"], unsteady[0]["reason"]
        raise InputError(f"A cannot be determined on {date}: {reason}; give --a-value A or --cloud-speed V")
    warnings.warn(f"{cause}; the plant is given the point's irradiance", PyralogWarning, stacklevel=2)
    return skies


@dataclass(frozen=True)
class Smoothing:
    """How to turn a day of one station into a plant's."""

    indexer: Indexer
    plant: Plant
    sky: Skies
    model: str = "wvm"

    def sky_on(self, day: SolarDay) -> Sky | None:
        sky = self.sky.get(day.date) if isinstance(self.sky, Mapping) else self.sky
        return None if sky is None else as_sky(sky)

    def apply(self, samples: pl.DataFrame, day: SolarDay) -> pl.DataFrame:
        """The columns of ``Indexer.add``, with ``clearsky_index_plant`` and ``ghi_plant``."""
        rows, sky = self.indexer.add(samples, DIMMEST_SMOOTHED).drop("station"), self.sky_on(day)
        if sky is None and self.model != "marcos":
            rows = rows.with_columns(clearsky_index_plant=pl.col("clearsky_index"))
        else:
            rows = smooth(rows, self.plant, sky, model=self.model)
        plant = pl.col("clearsky_index_plant") * pl.col("clearsky_ghi")
        return rows.with_columns(ghi_plant=plant.fill_null(pl.col("ghi")))

    def most_variable_day(self, data: Data, station: str) -> tuple[SolarDay, pl.DataFrame] | None:
        """That day and its smoothed daylight; None if the station saw none."""
        for day in variable_days(data, self.indexer, station):
            samples = data.read(
                start=day.start, end=day.end, stations=[station], columns=self.indexer.columns
            )
            return day, self.apply(samples, day).drop_nulls("clearsky_index")
        return None

    def spectrum(self, day: SolarDay, rows: pl.DataFrame) -> pl.DataFrame:
        """``timescale, fpi_point, fpi_plant``, and for the WVM its ``variability_reduction``."""
        table = fluctuation_power_index(rows).select("timescale", fpi_point="fpi")
        table = table.with_columns(
            fpi_plant=fluctuation_power_index(rows, column="clearsky_index_plant")["fpi"]
        )
        if self.model != "wvm" or (sky := self.sky_on(day)) is None:
            return table
        reduction = variability_reduction(self.plant, sky, interval=usual_interval(rows["time"]))
        return table.join(reduction, on="timescale", maintain_order="left")


def _output_task(
    job: Smoothing, power: bool, modes: bool, samples: pl.DataFrame, day: SolarDay
) -> pl.DataFrame:
    rows = job.apply(samples, day)
    result = rows.select("time", "ghi", "ghi_plant")
    if power:
        share = pl.col("ghi_plant").clip(0) / _RATED_IRRADIANCE
        result = result.with_columns(power_mw=share * job.plant.capacity_mw)
    if modes:
        result = result.hstack(wavelet_modes(rows).drop("time"))
    return result.filter(day.holds())


def plant_output(
    data: Source,
    plant: Plant,
    sky: Skies,
    *,
    station: str | None = None,
    model: str = "wvm",
    index: bool = False,
    power: bool = False,
    modes: bool = False,
    raw: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Iterator[pl.DataFrame]:
    """Yield ``time, ghi, ghi_plant`` (W/m²) for each solar day of ``station`` (Dyreson 2014, section 2.7.3).

    ``sky`` is one for all days, an A value in m/s, or the result of ``skies_by_date``. ``model`` is as for
    ``smooth``. With ``index``, the values are a clear-sky index, and so is the result. ``power`` adds
    ``power_mw``: the capacity at 1000 W/m², in proportion. ``modes`` adds the point's ``wavelet_modes``.
    ``raw`` keeps the samples that quality control finds faulty.
    """
    check_model(model)
    if sky is None and model != "marcos":
        raise InputError("nothing is known of the clouds; give --a-value A or --cloud-speed V")
    if power and plant.capacity_mw is None:
        raise InputError("power needs the plant's capacity; give it with --capacity-mw")
    if power and index:
        raise InputError("power needs irradiance, not a clear-sky index; leave out --index or --power")
    data = checked(as_data(data, index=index), raw=raw, index=index, scheduler=scheduler)
    station = choose_station(data, station)
    indexer = Indexer.of(data, index=index, station=station)
    if indexer.site is None and not index:
        if not is_network(data):
            raise InputError(
                "the clear sky needs a site; pass --site LAT,LON[,ALT], "
                "or --index if the values are a clear-sky index already"
            )
        message = (
            "with no site there is no clear sky, so irradiance is smoothed as it is; pass --site LAT,LON"
        )
        warnings.warn(message, PyralogWarning, stacklevel=2)
    # Smoothing a day takes no longer than loading it from a cache would.
    days = map_days(
        data,
        functools.partial(_output_task, Smoothing(indexer, plant, sky, model), power, modes),
        columns=indexer.columns,
        stations=[station],
        margin=_MARGIN,
        scheduler=scheduler,
        cache=False,
        progress=progress,
    )
    return with_values(days, f"station {station!r} has no samples; check --station, --from and --to")
