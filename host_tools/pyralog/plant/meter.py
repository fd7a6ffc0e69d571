"""A real plant's meter beside the model, and the A value that the meter implies.

A is the one for which the WVM of the sensors has the meter's fluctuation power at each timescale, and so its
variability reduction (Dyreson 2014, eq 2.13, 2.20 and 2.21).
"""

import datetime as dt
import math
from collections.abc import Iterator
from dataclasses import dataclass

import polars as pl

from pyralog.clouds.a_value import A_RANGE, STEADY_SKY, minimise
from pyralog.days.grid import usable_rows
from pyralog.days.sampling import number
from pyralog.days.solar_days import solar_date, solar_offset
from pyralog.errors import InputError
from pyralog.io import Data, ReadOptions, open_data
from pyralog.io.data import Source
from pyralog.plant.advection.doubt import Doubt
from pyralog.plant.figures.tallies import ramp_lags, tally_day, total_figures
from pyralog.plant.footprint import Plant
from pyralog.plant.plant_days import PlantJob
from pyralog.plant.smoothing.wvm_model import wvm
from pyralog.plant.wording import label
from pyralog.solar import to_centre
from pyralog.variability.wavelets import fluctuation_power_index

_SLOW_SECONDS = 7200  # tilt, tracking and heat change the plant's yield no faster than this
_FEWEST_STEPS = 30
_LONGEST_TIMESCALE = 256  # s
_LEAST_POWER = 0.01**2  # of the clear-sky index
_MOST_POINTS = 3
_LEAST_CORRELATION = 0.5
_EXACT = Doubt(0.0, 0.0, 0.0, math.inf)


@dataclass(frozen=True)
class MeterComparison:
    """Over the daylight that both have, as means over the longer of their intervals.

    ``figures`` has ``figure, model, meter, ratio, unit``. ``days`` has each date's ``correlation``, ``rmse``
    (percent of capacity), the meter's ``units_per_w_m2``, its ``a_value`` (m/s) and the ``reason`` for none.
    """

    figures: pl.DataFrame
    days: pl.DataFrame
    interval: float

    @property
    def a_value(self) -> float | None:
        """The median of the days."""
        return number(self.days["a_value"].median()) if self.days["a_value"].count() else None

    @property
    def summary(self) -> str:
        """How well the two agree, and the A value."""
        fitted = (
            f"The meter gives A = {self.a_value:.3g} m/s"
            if self.a_value
            else f"The meter gives no A: {self.days['reason'][0]}"
        )
        return (
            f"Against the meter, every {self.interval:g} s, the model's RMSE is "
            f"{number(self.days['rmse'].mean()):.2g} % of capacity. {fitted}."
        )

    def in_words(self) -> pl.DataFrame:
        """``figures`` under their names in words, in MW where the capacity is known."""
        names = self.figures["figure"]
        twinned = names.is_in(names.str.extract(r"(.*)_mwh?$").drop_nulls().to_list())
        rows = self.figures.filter(~twinned)
        return rows.with_columns(figure=pl.Series([label(name) for name in rows["figure"]]))

    def to_dict(self) -> dict[str, object]:
        tables = {"figures": self.figures.to_dicts(), "days": self.days.to_dicts()}
        return {"a_value": self.a_value, "interval_s": self.interval, **tables}


def open_meter(source: Source, reading: ReadOptions) -> Data:
    """A meter's file, read with the zone and the order of dates of the sensors' files."""
    return open_data(source, ReadOptions(tz=reading.tz, date_order=reading.date_order))


def compare_meter(
    meter: Data, data: Data, job: PlantJob, plant: Plant, days: Iterator[pl.DataFrame]
) -> MeterComparison:
    """``days`` are the ``rows`` of ``plant_task``. The meter may be in any unit, and in several columns."""
    quantity = next(
        (name for name in ("power", "power_mw", "ghi", "poa_global") if name in meter.quantities), None
    )
    if quantity is None:
        raise InputError("the meter has no power; name its column power, power_kw or power_mw")
    step = max(meter.interval, data.interval)
    if (interval := step.total_seconds()) > 60:
        raise InputError(f"ramps need the meter's power each minute, and it has a value every {interval:g} s")
    tallies: dict[str, list[dict[str, pl.DataFrame]]] = {"model": [], "meter": []}
    rows = []
    for day in days:
        both = _side_by_side(meter, quantity, job, day, step)
        if both is None or both["meter"].diff(max(ramp_lags(interval))).count() < _FEWEST_STEPS:
            continue
        for name, each in tallies.items():
            each.append(
                tally_day(both[name], interval, job.limit, dict.fromkeys(ramp_lags(interval), _EXACT))
            )
        rows.append(_day(data, job, plant, both, step))
    if not rows:
        raise InputError(
            "the meter shows no power in the sensors' daylight; check its dates and its time zone"
        )
    modelled, measured = (
        total_figures(
            {name: pl.concat(day[name] for day in each) for name in each[0]}, interval, plant.capacity_mw
        )
        for each in tallies.values()
    )
    figures = [
        (name, figure.value, true, figure.value / true if true else None, figure.unit)
        for name, figure in modelled.items()
        for true in [measured[name].value]
    ]
    numbers = dict.fromkeys(("model", "meter", "ratio"), pl.Float64())
    table = pl.DataFrame(
        figures, pl.Schema({"figure": pl.String(), **numbers, "unit": pl.String()}), orient="row"
    )
    return MeterComparison(
        table, pl.DataFrame(rows, schema_overrides={"a_value": pl.Float64, "reason": pl.String}), interval
    )


def _means(
    rows: pl.DataFrame, column: str, shift: dt.timedelta, origin: dt.datetime, step: dt.timedelta
) -> pl.DataFrame:
    """Means over steps, one of them centred on ``origin``. ``shift`` takes a stamp to its sample's middle."""
    since = (pl.col("time") + shift - origin).dt.total_microseconds() / (step / dt.timedelta(microseconds=1))
    slot = (since + 0.5 + 1e-6).floor().cast(pl.Int64).alias("slot")
    return rows.group_by(slot).agg(pl.col(column).mean())


def _side_by_side(
    meter: Data, quantity: str, job: PlantJob, day: pl.DataFrame, step: dt.timedelta
) -> pl.DataFrame | None:
    """``time`` (the middle of each step), ``model`` and ``meter`` in W/m², and the meter's own ``power``."""
    if (day := day.filter("day")).is_empty():
        return None
    read = (
        meter.read(start=day["time"][0], end=day["time"][-1], columns=[quantity]).fill_nan(None).drop_nulls()
    )
    # Inverters that are metered apart add up, while all of them report.
    power = read.group_by("time").agg(
        power=pl.when(pl.len() == read["station"].n_unique()).then(pl.sum(quantity))
    )
    if (power := power.drop_nulls().sort("time")).is_empty():
        return None
    shift = to_centre(meter.label, meter.interval)
    origin = power["time"][0] + shift if meter.interval == step else day["time"][0] + job.indexer.shift
    both = _means(day, "ghi_plant", job.indexer.shift, origin, step).join(
        _means(power, "power", shift, origin, step), "slot"
    )
    if not both["power"].sum():
        return None
    slots = pl.select(slot=pl.int_range(pl.lit(both["slot"].min()), pl.lit(both["slot"].max()) + 1))
    size = round(_SLOW_SECONDS / step.total_seconds())

    def slow(name: str) -> pl.Expr:
        return (
            pl.col(name)
            .fill_null(0)
            .rolling_sum(size // 2, min_samples=1, center=True)
            .rolling_sum(size // 2, min_samples=1, center=True)
        )

    scale = slow("power") / slow("ghi_plant")
    in_ghi = pl.when(scale.abs() > 0, scale.is_finite()).then(pl.col("power") / scale)
    return slots.join(both, "slot", "left", maintain_order="left").select(
        "power",
        time=pl.lit(origin)
        + pl.duration(microseconds=pl.col("slot") * (step // dt.timedelta(microseconds=1))),
        model=pl.when(in_ghi.is_not_null()).then("ghi_plant"),
        meter=in_ghi,
    )


def _day(
    data: Data, job: PlantJob, plant: Plant, both: pl.DataFrame, step: dt.timedelta
) -> dict[str, object]:
    miss = pl.col("model") - pl.col("meter")
    row = both.select(
        date=solar_date(solar_offset(data)).first(),
        correlation=pl.corr("model", "power").abs().fill_nan(None),
        rmse=(miss * miss).mean().sqrt() / 10,
        units_per_w_m2=pl.col("power").sum() / pl.col("model").sum(),
    ).row(0, named=True)
    if (row["correlation"] or 0) < _LEAST_CORRELATION:
        return row | {"a_value": None, "reason": "the meter does not follow the sensors; check its time zone"}
    found = _fit_a_value(data, job, plant, both, step)
    return row | (
        {"a_value": None, "reason": found} if isinstance(found, str) else {"a_value": found, "reason": None}
    )


def _fit_a_value(
    data: Data, job: PlantJob, plant: Plant, both: pl.DataFrame, step: dt.timedelta
) -> float | str:
    origin, names = both["time"][0], job.stations["station"].to_list()
    samples = usable_rows(
        data.read(
            start=origin - step, end=both["time"][-1] + step, stations=names, columns=job.indexer.columns
        )
    )
    stamped = both.select(pl.col("time") - job.indexer.shift, station=None, ghi="meter", usable=1)
    at_meter = (
        job.indexer.add(stamped).with_row_index("slot").cast({"slot": pl.Int64}).drop_nulls("clearsky_index")
    )
    if len(at_meter) < _FEWEST_STEPS:
        return "too few samples in daylight"
    points = [
        at_meter.drop("ghi", "station")
        .join(_means(own, "ghi", job.indexer.shift, origin, step), "slot", maintain_order="left")
        .select("time", station=pl.lit(name), clearsky_index=pl.col("ghi") / pl.col("clearsky_ghi"))
        for (name,), own in samples.group_by("station", maintain_order=True)
    ]
    if not (points := [point for point in points if len(point) >= 0.7 * len(at_meter)]):
        return "no sensor logged for most of the meter's day"
    # The modes overlap, so the WVM's output does not have the very reduction that it was given.
    sensed, longest = (
        pl.concat(points[:: math.ceil(len(points) / _MOST_POINTS)]),
        max(_LONGEST_TIMESCALE, 4 * step.total_seconds()),
    )

    def powers(frame: pl.DataFrame, column: str = "clearsky_index") -> pl.Series:
        each = fluctuation_power_index(frame, column=column).filter(pl.col("timescale") <= longest)
        return each.group_by("timescale").agg(pl.mean("fpi")).sort("timescale")["fpi"] + 1e-20

    if not number(powers(sensed).sum()) > _LEAST_POWER:
        return STEADY_SKY
    measured = powers(at_meter.drop("station"))

    def misfit(a_value: float) -> float:
        miss = (powers(wvm(sensed, plant, a_value), "clearsky_index_plant") / measured).log()
        return number(miss.dot(miss))

    best = minimise(misfit, *A_RANGE, steps=9)
    if not A_RANGE[0] * 1.05 < best < A_RANGE[1] / 1.05 or plant.positions == 1:
        return "no A gives this footprint the meter's smoothing"
    return best
