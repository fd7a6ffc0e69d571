"""Warns of irradiance and temperatures that the sun cannot give at their place and hour, and names a unit."""

import datetime as dt

import polars as pl

from pyralog.io.data import Data
from pyralog.io.messages import warn
from pyralog.io.quantities.likely_units import advise_irradiance_unit, column_flag
from pyralog.io.quantities.units import find_unit
from pyralog.io.series import Series
from pyralog.io.series.contents import ColumnUse
from pyralog.site import Site
from pyralog.solar import solar_position, to_centre

_SAMPLES = 1000
_HOUR, _DAY = dt.timedelta(hours=1), dt.timedelta(days=1)
_CLEAR = 0.75  # of the irradiance above the atmosphere
_HIGH_SUN = 300.0  # W/m² above the atmosphere
# The share of that which the brightest samples pass, in any weather, over so many days.
_DARKEST = {0.25: 0.012, 3: 0.07, 30: 0.33}


def check_magnitudes(data: Data, found: list[Series], *, hours_known: bool) -> None:
    """Check the first station that has a position. ``hours_known`` trusts the stamps' zone."""
    placed = set(data.stations.drop_nulls("latitude")["station"])
    series, station = next(((s, name) for s in found for name in s.rows if name in placed), (None, ""))
    if series is None:
        return
    uses = {
        name: series.account.use_of(name)
        for name in ("ghi", "temp_air")
        if name not in series.account.doubted
    }
    rows, site = series.rows[station], data.site(station)
    rows = rows.gather_every(len(rows) // _SAMPLES | 1)
    faults = []
    if (use := uses.get("ghi")) and "ghi" in rows.columns and data.interval <= 32 * _DAY:
        header = (
            "*" if sum(each.read_as == use.read_as for each in series.account.columns) > 1 else use.header
        )
        faults.append(_ghi_fault(rows.drop_nulls("ghi"), data, site, use, header, hours_known))
    if (
        (use := uses.get("temp_air"))
        and use.unit
        and use.unit.origin == "guess"
        and "temp_air" in rows.columns
    ):
        faults.append(_temperature_fault(rows.drop_nulls("temp_air"), site, use))
    for fault in filter(None, faults):
        warn(f"{series.source}: {fault}")


def _ghi_fault(
    rows: pl.DataFrame, data: Data, site: Site, use: ColumnUse, header: str, hours_known: bool
) -> str | None:
    step = data.interval
    # A reading a day, with a time, may be that of noon.
    if len(rows) < 3 or (step >= _DAY and data.label != "start"):
        return None
    rows = rows.select(
        "time", "ghi", top=_above_atmosphere(rows["time"] + to_centre(data.label, step), step, site)
    )
    ghi, top = pl.col("ghi"), pl.col("top")
    high = rows.filter(top > (_HIGH_SUN if step < _DAY else _HIGH_SUN / 4))
    if len(high) < 3 or not hours_known:
        return None
    # BSRN's physically possible limit; the edge of a cloud does not last an hour.
    limit = top + 150 if _HOUR <= step < _DAY else top * 1.05 if step >= _DAY else top * 1.5 + 100
    over, share, days, reach = high.select(
        over=(ghi > limit).mean(),
        share=(ghi / top).quantile(0.98),
        days=(pl.max("time") - pl.min("time")).dt.total_seconds() / 86_400,
        reach=top.max(),
    ).row(0)
    where = f"the sun at {site.latitude:.2f}, {site.longitude:.2f}"
    darkest = max((least for span, least in _DARKEST.items() if days >= span), default=0)
    if over > 0.25:
        fault = (
            f"ghi is up to {share:.1f} times what {where} gives above the atmosphere, which is not possible"
        )
    elif 0 < share < darkest and len(high) >= 6 and high["ghi"].n_unique() > 2:
        fault = (
            f"ghi stays under {share:.1%} of what {where} gives above the atmosphere, darker than any cloud"
        )
    else:
        return None
    unit = find_unit(use.unit.value) if use.unit else None
    advice = advise_irradiance_unit("ghi", header, unit, share * reach, step, _CLEAR * reach)
    return f"{fault}; if the position and the zone are right, {advice}"


def _above_atmosphere(centres: pl.Series, step: dt.timedelta, site: Site) -> pl.Series:
    """The mean irradiance on a level plane over each interval."""
    span = min(step, _DAY)
    parts = max(1, span // _HOUR)
    moments = pl.concat([centres + span * ((part + 0.5) / parts - 0.5) for part in range(parts)])
    sun = solar_position(moments.to_frame("time"), site)
    level = (sun["dni_extra"] * sun["zenith"].radians().cos()).clip(0)
    return pl.select(
        pl.mean_horizontal(level.slice(part * len(centres), len(centres)) for part in range(parts))
    ).to_series()


def _temperature_fault(rows: pl.DataFrame, site: Site, use: ColumnUse) -> str | None:
    """Winter in °F passes for a hot summer in °C, but not under a low sun."""
    if len(rows) < 6:
        return None
    season = (pl.col("time").dt.ordinal_day() - 81) * (360 / 365)
    noon = 90 - (site.latitude - 23.44 * season.radians().sin()).abs()
    too_warm = pl.col("temp_air") > (20 + 0.45 * noon).clip(25, 50)
    if rows.select(too_warm.mean()).item() < 0.25:
        return None
    return (
        f"temp_air reaches {rows['temp_air'].max()!s} °C, too warm for the season at "
        f"latitude {site.latitude:.1f}; it is likely in °F: pass {column_flag('temp_air', use.header, 'F')}"
    )
