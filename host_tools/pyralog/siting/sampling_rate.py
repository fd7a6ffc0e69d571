"""How slow a sampling rate suffices (Dyreson 2014, section 4.3.3)."""

import math
from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from pyralog.clouds.each_day import describe_clouds
from pyralog.clouds.sky import Sky
from pyralog.days.sampling import Network, filter_runs, number, usual_interval
from pyralog.plant.footprint import Plant
from pyralog.plant.smoothing.wvm_model import mode_gains, wvm_filter

_INTERVALS = (2, 5, 10, 15, 30, 60, 120, 300)  # s
_FEWEST_SAMPLES = 50


class PlantResponse:
    """A plant's VI and ramps as modelled from one station's day, beside those at the full rate and true A."""

    def __init__(self, rows: pl.DataFrame, plant: Plant, a_value: float) -> None:
        """``rows`` has ``time``, ``clearsky_index`` and ``clearsky_ghi`` (W/m²)."""
        self.rows, self.plant, self.a_value = rows, plant, a_value
        self.interval = usual_interval(rows["time"])
        self._adjacent = rows["time"].dt.epoch("us").diff() < 1.5e6 * self.interval
        self._true = self._figures(a_value, 1)

    def _figures(self, a_value: float, stride: int) -> tuple[float, float]:
        apply = wvm_filter(self.plant, Sky(a_value), self.interval * stride)

        def slowly(run: pl.Series) -> list[pl.Series]:
            """Smooth every ``stride``-th sample, and join the results with straight lines."""
            if stride == 1:
                return [apply(run)]
            taken = pl.int_range(0, len(run), stride, eager=True)
            return [run.clear(len(run)).scatter(taken, apply(run.gather(taken))).interpolate().forward_fill()]

        (index,) = filter_runs(self.rows["time"], self.rows["clearsky_index"], self.interval, slowly)
        plant = self.rows.select("time", ghi=index * pl.col("clearsky_ghi"))
        minutes = plant.group_by_dynamic("time", every="1m").agg(pl.col("ghi").mean())
        # The numerator of VI (eq 2.1): its clear-sky denominator cancels in a ratio.
        step = pl.col("time").diff().dt.total_minutes()
        line = minutes.select((pl.col("ghi").diff().pow(2) + step.pow(2)).sqrt().sum()).item()
        return line, number(plant["ghi"].diff().filter(self._adjacent).abs().quantile(0.99))

    def errors(self, a_value: float, stride: int = 1) -> tuple[float, float]:
        """The relative errors of the plant's VI, and of the 99th percentile of its sample-to-sample ramps."""
        (line, ramp), (true_line, true_ramp) = self._figures(a_value, stride), self._true
        return line / true_line - 1 if true_line else 0.0, ramp / true_ramp - 1 if true_ramp else 0.0


def interval_errors(response: PlantResponse, network: Network | None) -> Iterator[tuple[float | None, ...]]:
    """Each interval, the share of its mode that the plant keeps, and errors of VI, ramps, A and speed."""
    strides = sorted({1, *(round(seconds / response.interval) for seconds in _INTERVALS)} - {0})
    true = describe_clouds(network) if network else {}
    for stride in (each for each in strides if each == 1 or len(response.rows) // each >= _FEWEST_SAMPLES):
        interval = response.interval * stride
        found = true
        if network and stride > 1:
            series = [values.gather_every(stride) for values in network.series]
            found = describe_clouds(replace(network, series=series, interval=network.interval * stride))
        # What the whole rate finds and the slower one does not is an error without bound.
        misses = [
            None if not true.get(name) else abs((found[name] or math.inf) / true[name] - 1)
            for name in ("a_value", "cloud_speed")
        ]
        kept = mode_gains(response.plant, Sky(response.a_value), interval)[0]
        yield interval, kept, *map(abs, response.errors(response.a_value, stride)), *misses
