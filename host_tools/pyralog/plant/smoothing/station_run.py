"""One station smoothed to a plant, with the clouds given or fitted: all that ``pyralog wvm`` does."""

import warnings
from collections.abc import Iterator
from dataclasses import asdict, dataclass

import polars as pl

from pyralog.clouds.each_day import daily_clouds
from pyralog.clouds.sky import Sky
from pyralog.days.daylight import Indexer, choose_station, is_network
from pyralog.days.running import Progress
from pyralog.errors import InputError, PyralogWarning
from pyralog.io import Data
from pyralog.plant.footprint import Plant
from pyralog.plant.smoothing.plant_output import Skies, Smoothing, plant_output, skies_by_date
from pyralog.plant.smoothing.smoothers import check_model


@dataclass(frozen=True)
class StationRun:
    """The result of `smooth_station`."""

    data: Data
    station: str
    job: Smoothing
    scheduler: str | None

    def series(
        self, *, power: bool = False, modes: bool = False, progress: Progress | None = None
    ) -> Iterator[pl.DataFrame]:
        """As `plant_output`."""
        job = self.job
        return plant_output(
            self.data, job.plant, job.sky, station=self.station, model=job.model, index=job.indexer.is_index,
            power=power, modes=modes, scheduler=self.scheduler, progress=progress,
        )  # fmt: skip

    def spectrum(self) -> tuple[str | None, pl.DataFrame, dict[str, object]]:
        """The most variable day's fluctuation power by timescale: a title, the table, and a document."""
        job = self.job
        document: dict[str, object] = {"station": self.station, "model": job.model, "area_m2": job.plant.area}
        document |= {"capacity_mw": job.plant.capacity_mw, "most_variable_day": None, "timescales": []}
        if not (found := job.most_variable_day(self.data, self.station)):
            return None, pl.DataFrame(), document
        day, rows = found
        table, title = job.spectrum(day, rows), f"Station {self.station} on its most variable day, {day.date}"
        document |= {"most_variable_day": day.date, "timescales": table.to_dicts()}
        if sky := job.sky_on(day):
            title, document = f"{title}, with {sky}", document | asdict(sky) | {"a_value": sky.isotropic_a}
        return title, table, document


def smooth_station(
    data: Data,
    plant: Plant,
    sky: Sky | None = None,
    *,
    station: str | None = None,
    model: str = "wvm",
    isotropic: bool = False,
    index: bool = False,
    scheduler: str | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> StationRun:
    """With no ``sky``, each day's is fitted to the network. The default ``station`` is the most central."""
    check_model(model)
    station = choose_station(data, station)
    skies: Skies = sky
    if sky and sky.cloud_bearing is not None and sky.a_along is None and model == "wvm":
        message = "the WVM uses --cloud-bearing only with --a-along and --a-across"
        warnings.warn(message, PyralogWarning, stacklevel=2)
    if sky is None and model != "marcos":
        if not is_network(data):
            raise InputError(
                "A can be fitted only to a network with positions (--stations FILE); "
                "for one station, give --a-value A or --cloud-speed V"
            )
        days = daily_clouds(data, index=index, scheduler=scheduler, cache=cache, progress=progress)
        skies = skies_by_date(days, directional=not isotropic)
    job = Smoothing(Indexer.of(data, index=index, station=station), plant, skies, model)
    return StationRun(data, station, job, scheduler)
