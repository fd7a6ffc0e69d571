"""Real networks, split into a few sensors and a plant made of the stations left out."""

import functools
import itertools
import random
import warnings
from dataclasses import dataclass

import numpy as np
import polars as pl

from pyralog.clouds.each_day import daily_clouds, sky_of
from pyralog.clouds.sky import Sky
from pyralog.io import Data, ReadOptions, open_data
from pyralog.plant.answer import plant_answer
from pyralog.plant.footprint import Plant
from pyralog.plant.smoothing.plant_output import plant_output
from pyralog.quality.checking import checked

LIMIT = 10  # percent a minute
FIGURES = [f"ramp_{lag}s_{statistic}" for statistic in ("std", "p999") for lag in (1, 10, 60)]
FIGURES += ["storage_power", "storage_energy"]


def true_figures(ghi):
    """The figures of a plant's daylight at 1 s, worked out directly."""
    percent, found = np.asarray(ghi) / 10, {}
    for lag in (1, 10, 60):
        rates = (percent[lag:] - percent[:-lag]) * 60 / lag
        found[f"ramp_{lag}s_std"], found[f"ramp_{lag}s_max"] = rates.std(), abs(rates).max()
        found[f"ramp_{lag}s_p999"] = np.quantile(abs(rates), 0.999)
    found["time_over_limit"] = 100 * (abs(rates) > LIMIT).mean()
    spells = (np.flatnonzero(sign * rates > LIMIT) for sign in (1, -1))
    found["breaks"] = sum(len(rows) and 1 + (np.diff(rows) > 60).sum() for rows in spells)
    step = LIMIT / 60
    grid = itertools.accumulate(percent.tolist(), lambda last, now: min(max(now, last - step), last + step))
    flow = np.array(list(grid)) - percent
    spell = np.r_[0, np.cumsum(np.diff(np.sign(flow)) != 0)]
    energy = abs(np.bincount(spell, flow)).max() / 6000
    return found | {"storage_power": abs(flow).max(), "storage_energy": energy}


@dataclass
class Split:
    sensors: Data
    plant: Plant
    truth: pl.DataFrame  # time, ghi

    def answer(self, **motion):
        with warnings.catch_warnings(action="ignore"):
            return plant_answer(self.sensors, self.plant, limit=LIMIT, raw=True, cache=False, **motion)

    def wvm(self, cloud_speed=None):
        """From the most central sensor, with the sensors' own A or that of the speed. None with no A."""
        fitted = cloud_speed or daily_clouds(self.sensors, raw=True, cache=False).row(0, named=True)
        if not (sky := Sky(cloud_speed=cloud_speed) if cloud_speed else sky_of(fitted)):
            return None
        return pl.concat(plant_output(self.sensors, self.plant, sky, raw=True))

    def both(self, modelled, lit):
        """The figures of ``modelled`` and of the truth, over the ``lit`` stamps that both have."""
        rows = lit.select("time").join(modelled.select("time", "ghi_plant"), "time", maintain_order="left")
        rows = rows.join(self.truth, "time", maintain_order="left").drop_nulls()
        model, truth = true_figures(rows["ghi_plant"]), true_figures(rows["ghi"])
        return model, truth, (rows["ghi_plant"] - rows["ghi"]).std()


class RealDay:
    """One file of a network, without the samples that quality control finds faulty."""

    def __init__(self, folder, name):
        (path,) = folder.glob(f"network/{name}.csv*")
        stations = folder / "network" / f"{name.split('_')[0]}_stations.csv"
        self.data = checked(open_data([path], ReadOptions(stations=stations)), warn=False)
        self.wide = self.data.read(columns=["ghi"]).pivot("station", index="time", values="ghi").sort("time")
        self.names = self.data.stations["station"].to_list()

    def subsets(self, size, count):
        """Drawn at random. A lone sensor must have been sound nearly all day, to have a whole day's ramps."""
        if size == 1:
            sound = [name for name in self.names if self.wide[name].null_count() < 0.05 * len(self.wide)]
            return [[name] for name in random.Random(0).sample(sound, min(count, len(sound)))]
        source = random.Random(size)
        return [sorted(source.sample(self.names, size)) for _ in range(count)]

    def only(self, names):
        rows = {name: self.wide.select("time", ghi=name) for name in names}
        return Data(rows, self.data.stations.filter(pl.col("station").is_in(names)), self.data.label)

    def split(self, names):
        rest = self.data.stations.filter(~pl.col("station").is_in(names))
        others = pl.col(rest["station"].to_list())
        # The mean of the ramps, unlike the ramp of the mean, does not jump when a station drops out.
        ramps = pl.mean_horizontal(others.diff()).fill_null(0).cum_sum()
        level = (pl.mean_horizontal(others) - ramps).rolling_mean(3600, min_samples=1, center=True)
        return Split(
            self.only(names), Plant.from_positions(rest), self.wide.select("time", ghi=ramps + level)
        )


real_day = functools.cache(RealDay)
