"""Irradiance, temperature and wind turned into PV power (Clack, Alexander and MacDonald's last step)."""

import datetime as dt
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import polars as pl

from pyralog.days.grid import as_data
from pyralog.days.parts import in_parts, slow_means
from pyralog.days.running import Progress
from pyralog.errors import InputError
from pyralog.io import Data, Label, Site
from pyralog.io.data import Source
from pyralog.io.messages import warn
from pyralog.quality.checking import checked
from pyralog.resource.plane.array import PVArray, electrical, glass_transmittance, surface
from pyralog.resource.plane.poa import MEASURED, columns_for, components
from pyralog.solar import clear_sky, solar_position, to_centre, transpose
from pyralog.solar.timebase import measured
from pyralog.solar.transposition import DEFAULT_ALBEDO, check_plane, require_within

# What `wvm` and `forecast predict` write beside ghi.
_VARIANTS = re.compile(r"ghi_plant|firm|clearsky|p\d\d(\.\d+)?|p\d\.\d+")
_STILL_MILD_AIR = {"temp_air": 20.0, "wind_speed": 1.0}
_LONGEST_BRIDGE = dt.timedelta(hours=3)
_LABELS: tuple[Label, ...] = ("centre", "start", "end")
_SAME_SUN = 0.995  # correlation; half an hour's shift leaves about 0.99


@dataclass(frozen=True)
class Weather:
    """Where ``temp_air`` (°C) and ``wind_speed`` (m/s) come from when the data lacks them."""

    source: Data | None = None
    temp_air: float | None = None
    wind_speed: float | None = None


def pv_power(
    data: Source,
    array: PVArray,
    *,
    site: Site | None = None,
    weather: Source | None = None,
    temp_air: float | None = None,
    wind_speed: float | None = None,
    albedo: float = DEFAULT_ALBEDO,
    raw: bool = False,
) -> pl.DataFrame:
    """``time, station, power`` (kW, AC), with ``power_dc``, ``poa_global`` and ``temp_cell`` (Dobos 2014).

    ``data`` is what ``open_data`` takes or gives. Its ``ghi`` goes onto the array by Perez's model, with its
    ``dni`` and ``dhi`` or else by DIRINT; without ``ghi``, its ``poa_global`` is used as it is. ``ghi_plant``
    gives ``power_plant``. A prediction's ``p10``, ``firm`` and so on give ``power_p10`` and ``power_firm``,
    and stay in the table, which ``dispatch`` then takes. ``label`` is added unless the stamps of measurements
    are centred. Faulty samples are left out unless ``raw``. Temperature and wind are the data's own, else
    those of ``weather`` (other data), else ``temp_air`` (°C) and ``wind_speed`` (m/s), else, with a warning,
    20 °C and 1 m/s.
    """
    air = Weather(None if weather is None else as_data(weather), temp_air, wind_speed)
    return pl.concat(power_parts(checked(as_data(data, site), raw=raw), array, air, albedo))


def power_parts(
    data: Data, array: PVArray, weather: Weather, albedo: float, progress: Progress | None = None
) -> Iterator[pl.DataFrame]:
    """``pv_power`` a part at a time."""
    check_plane(array.tilt, array.azimuth, "perez", albedo)
    on_plane = "ghi" not in data.quantities and "poa_global" in data.quantities
    if not on_plane and "ghi" not in data.quantities and "power" in data.quantities:
        raise InputError("the data is power already; give irradiance, or name it with --column ghi=NAME")
    if not on_plane:
        data.site()
    split = MEASURED if {"dni", "dhi"} & set(data.quantities) else "dirint"
    light, is_prediction = "poa_global" if on_plane else "ghi", "firm" in data.quantities
    variants = {
        name: f"power_{name.removeprefix('ghi_')}" for name in data.quantities if _VARIANTS.fullmatch(name)
    }
    label = _label_of_released_prediction(data) if is_prediction and not on_plane else data.label
    shift = to_centre(label, data.interval)
    air = _Air(data, weather, shift)

    def convert(station: str, samples: pl.DataFrame) -> pl.DataFrame:
        rows = air.add(samples, station)
        if on_plane:
            result = _power_on_plane(rows, "poa_global", array)
            result = result.with_columns(
                _power_on_plane(rows, name, array)["power"].alias(variants[name]) for name in variants
            )
        else:
            site = data.site(station)
            rows = solar_position(rows, site, shift=shift).with_columns(**surface(array))
            result = _power(components(rows, site, split), array, albedo)
            for name in variants:
                power = _power(components(rows.with_columns(ghi=name), site, "dirint"), array, albedo)[
                    "power"
                ]
                result = result.with_columns(_in_order(name, pl.lit(power)).alias(variants[name]))
        result = result.select(
            "time", "station", "power", *variants.values(), "power_dc", "poa_global", "temp_cell"
        )
        if is_prediction:
            result = result.with_columns(rows.select(light, *variants))
        return result.with_columns(label=pl.lit(label)) if is_prediction or label != "centre" else result

    columns = ["poa_global"] if on_plane else columns_for(data, split)
    return in_parts(data, [*columns, *variants, *air.own], convert, progress)


def _label_of_released_prediction(data: Data) -> Label:
    """Version 0.1 wrote a prediction without its label, but its ``clearsky`` shows where the stamps sit."""
    if data.label != "centre" or "clearsky" not in data.quantities:
        return data.label
    rows = data.read(columns=["clearsky"])

    def likeness(label: Label) -> float:
        sky = clear_sky(rows, data.site(), shift=to_centre(label, data.interval), columns=["clearsky_ghi"])
        return float(sky.select(pl.corr("clearsky", "clearsky_ghi").fill_nan(0)).item() or 0)

    label = max(_LABELS, key=likeness)
    return label if likeness(label) > _SAME_SUN else data.label


def energy_of(rows: pl.DataFrame, interval: dt.timedelta) -> pl.DataFrame:
    """Each station's ``hours`` that have a power, its ``energy_kwh`` in them, and its ``peak_kw``."""
    hours, power = interval / dt.timedelta(hours=1), pl.col("power")
    return rows.group_by("station").agg(
        hours=power.count() * hours, energy_kwh=power.sum() * hours, peak_kw=power.max()
    )


def pool_energy(sums: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """One table of ``energy_of`` from those of separate parts."""
    return (
        pl.concat(sums)
        .group_by("station")
        .agg(pl.sum("hours", "energy_kwh"), pl.max("peak_kw"))
        .sort("station")
    )


def _power(rows: pl.DataFrame, array: PVArray, albedo: float) -> pl.DataFrame:
    plane = transpose(rows, pl.col("surface_tilt"), pl.col("surface_azimuth"), albedo=albedo)
    reflected = pl.col("poa_direct") * (1 - glass_transmittance(pl.col("aoi")))
    return electrical(plane.with_columns(effective_irradiance=pl.col("poa_global") - reflected), array)


def _power_on_plane(rows: pl.DataFrame, name: str, array: PVArray) -> pl.DataFrame:
    return electrical(
        rows.with_columns(poa_global=measured(name), effective_irradiance=measured(name)), array
    )


def _in_order(name: str, power: pl.Expr) -> pl.Expr:
    """A quantile stays on its side of the forecast: DIRINT's steps can give more power from less light."""
    if name == "ghi_plant":
        return power
    central = pl.col("power")
    return (
        pl.when(pl.col(name) > pl.col("ghi"))
        .then(power.clip(lower_bound=central))
        .otherwise(power.clip(upper_bound=central))
    )


class _Air:
    """Gives every sample a temperature and a wind speed, and warns once of each that it has to assume."""

    def __init__(self, data: Data, weather: Weather, shift: dt.timedelta) -> None:
        require_within("air temperature", weather.temp_air or 0, -90, 60, "°C")
        require_within("wind speed", weather.wind_speed or 0, 0, 120, "m/s")
        self.own = [name for name in _STILL_MILD_AIR if name in data.quantities]
        self._weather, self._shift = weather, shift
        self._warned: set[str] = set()
        self._others: dict[str, pl.DataFrame] = {}
        if weather.source:
            if not (names := [name for name in _STILL_MILD_AIR if name in weather.source.quantities]):
                raise InputError("the weather file has no temp_air or wind_speed; give one that has")
            self._others = slow_means(weather.source, names).stations

    def add(self, samples: pl.DataFrame, station: str) -> pl.DataFrame:
        centred = samples.with_columns(pl.col("time") + self._shift)
        other = self._others.get(
            station, next(iter(self._others.values())) if len(self._others) == 1 else None
        )
        for name, assumed in _STILL_MILD_AIR.items():
            sources = [rows for rows in (centred, other) if rows is not None and name in rows.columns]
            given = getattr(self._weather, name)
            value = pl.coalesce(*(_at(centred, rows, name) for rows in sources), pl.lit(given, pl.Float64))
            samples = samples.with_columns(value.alias(name))
            if samples[name].has_nulls() and name not in self._warned:
                self._warned.add(name)
                flag = name.replace("_", "-")
                warn(f"where {name} is not known, {assumed:g} is assumed; give --{flag} or --weather FILE")
            samples = samples.with_columns(pl.col(name).fill_null(assumed))
        return samples


def _at(wanted: pl.DataFrame, known: pl.DataFrame, name: str) -> pl.Series:
    """``known``'s values at ``wanted``'s times: on the line between two near ones, or else the nearest."""
    values = known.select("time", measured(name), at="time").drop_nulls()
    before, after = (
        wanted.select("time").join_asof(values, on="time", strategy=side, tolerance=_LONGEST_BRIDGE)
        for side in ("backward", "forward")
    )
    past, span = ((ends - before["at"]).dt.total_microseconds() for ends in (before["time"], after["at"]))
    line = before[name] + (after[name] - before[name]) * (past / span).fill_nan(0)
    return line.fill_null(before[name]).fill_null(after[name])
