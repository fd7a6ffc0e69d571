"""Warns when the daylight in a file disagrees with the sun at its site, and finds the likely offset."""

import datetime as dt
import math

import polars as pl

from pyralog.io.data import Data
from pyralog.io.messages import warn
from pyralog.io.options import ReadOptions
from pyralog.io.times.zones import format_offset, parse_zone
from pyralog.site import Site

_BIN = dt.timedelta(minutes=5)
_BINS_IN_HOUR = 12
_HOUR = dt.timedelta(hours=1)
_MOST_DAYS = 24
_GLOW = 40.0  # W/m²; the sky alone gives this soon after sunrise, whatever the cloud and the horizon
_LONGEST_STEP = dt.timedelta(hours=3)
# Twilight gives a few W/m² with the sun 1° down. With it 10° up, the thickest cloud still lets some through.
_NIGHT_ZENITH, _DAY_ZENITH = 91.0, 80.0


def check_daylight(data: Data, source: str, options: ReadOptions, *, label_known: bool) -> None:
    """Compare the first station that has a position with the sun, on days spread over the data."""
    quantity = next((name for name in ("ghi", "poa_global", "dni", "power") if name in data.quantities), None)
    placed = data.stations.drop_nulls("latitude")["station"]
    if quantity is None or placed.is_empty() or options.clearsky_index or data.interval > _LONGEST_STEP:
        return
    site = data.site(placed[0])
    light = _light(data, placed[0], quantity)
    if light.is_empty():
        return
    reach = -(-data.interval // _BIN // (2 if label_known else 1))
    sun = _sun(light["bin"], site, reach)
    days = (
        light.join(sun, "bin")
        .group_by("day")
        .agg(wrong=(pl.col("lit") & pl.col("night")).sum(), lit=pl.col("lit").sum())
        .filter(pl.col("lit") > 0)
    )
    wrong = days.filter(pl.col("wrong") >= (2 if data.interval <= 2 * _BIN else 1))
    at_night = len(wrong) >= max(1, len(days) / 5)
    hours = _likely_shift(light.join(wrong, "day", "semi"), sun) if at_night else None
    if not hours and quantity == "ghi" and len(days) >= 7 and 2 * _BIN < data.interval <= _HOUR:
        # Stamps that are not where they were taken to be in their interval explain half of it.
        explained = 0.0 if label_known else data.interval / _HOUR / 2
        lag = _lag_of_noon(light.join(sun, "bin"))
        hours = float(round(lag)) if abs(lag) > max(0.6, explained + 0.3) else None
    where = f"the sun at {site.latitude:.2f}, {site.longitude:.2f}"
    if hours:
        seasonal = at_night and abs(hours) == 1 and len(days) >= 8 and len(wrong) <= 0.7 * len(days)
        some = " on some days, as if daylight saving were mishandled" if seasonal else ""
        warn(
            f"{source}: daylight comes about {abs(hours):g} h {'later' if hours > 0 else 'earlier'} than "
            f"{where}{some}; {_advice(hours, site, options)}"
        )
    elif at_night and wrong["wrong"].sum() > days["lit"].sum() / 5:
        warn(f"{source} has daylight while {where} is down; check --tz, --date-order and the position")


def _light(data: Data, station: str, quantity: str) -> pl.DataFrame:
    """Five-minute bins, each lit, dark or neither."""
    shift = data.interval * {"start": 0.5, "centre": 0, "end": -0.5}[data.label]
    rows = data.read(stations=[station], columns=[quantity]).drop_nulls(quantity)
    rows = rows.select(bin=(pl.col("time") + shift).dt.epoch("s") // _BIN.seconds, value=quantity)
    rows = rows.with_columns(day=pl.col("bin") // (24 * _BINS_IN_HOUR))
    days = rows["day"].unique().sort()
    rows = rows.filter(pl.col("day").is_in(days.gather_every(len(days) // _MOST_DAYS + 1).implode()))
    value = pl.col("value")
    peak = value.quantile(0.99)
    floor = value.quantile(0.05).clip(0, peak * 0.03)
    least = 0.0 if quantity == "power" else 12.0
    return (
        rows.group_by("day", "bin")
        .agg(value.median())
        .select(
            "day",
            "bin",
            lit=value > floor + pl.max_horizontal(peak * 0.02, least),
            dark=(value <= floor + peak * 0.003) & (quantity != "dni"),
            glow=(value - floor).clip(0, _GLOW),
        )
    )


def _sun(bins: pl.Series, site: Site, reach: int) -> pl.DataFrame:
    """Whether it is night or day for ``reach`` bins each way; on and beside the days of ``bins``."""
    from pyralog.solar import solar_position

    day = 24 * _BINS_IN_HOUR
    starts = (bins // day).unique() * day
    grid = pl.select(bin=pl.int_ranges(starts - day, starts + 2 * day).explode().unique().sort())
    grid = grid.with_columns(time=pl.from_epoch(pl.col("bin") * _BIN.seconds).dt.replace_time_zone("UTC"))
    zenith = pl.lit(solar_position(grid.select("time"), site, shift=_BIN / 2)["zenith"])
    return grid.select(
        "bin",
        night=zenith.rolling_min(2 * reach + 1, center=True, min_samples=1) > _NIGHT_ZENITH,
        risen=zenith.rolling_max(2 * reach + 1, center=True, min_samples=1) < _DAY_ZENITH,
        up=(zenith < 87).cast(pl.Float64).rolling_mean(2 * reach + 1, center=True, min_samples=1),
    )


def _lag_of_noon(light: pl.DataFrame) -> float:
    """Hours from the middle of the sun's day to that of the data's; 0 where there is no plain night.

    Coarse intervals hide an hour's error at sunrise, but not in the mean of many days.
    """
    angle = pl.col("bin") * (math.tau / (24 * _BINS_IN_HOUR))
    noons = []
    for weight in (pl.col("glow"), pl.col("up")):
        x, y, total = light.select(x=weight.dot(angle.cos()), y=weight.dot(angle.sin()), n=weight.sum()).row(
            0
        )
        if math.hypot(x, y) <= total / 5:
            return 0.0
        noons.append(math.atan2(y, x) / math.tau * 24)
    return (noons[0] - noons[1] + 12) % 24 - 12


def _likely_shift(light: pl.DataFrame, sun: pl.DataFrame) -> float | None:
    """Hours by which the stamps run ahead: the middle of the shifts that fit, if they fit and are few."""
    half = 12 * _BINS_IN_HOUR
    shifts = pl.select(shift=pl.int_range(-half, half))
    misfit = (pl.col("lit") & pl.col("night")) | (pl.col("dark") & pl.col("risen"))
    costs = (
        light.join(shifts, how="cross")
        .with_columns(pl.col("bin") - pl.col("shift"))
        .join(sun, "bin")
        .group_by("shift")
        .agg(cost=misfit.sum())
    )
    cost = dict(costs.iter_rows())
    best = min(sorted(cost), key=cost.__getitem__)
    slack = cost[best] + (cost[0] - cost[best]) / 20
    around = [(shift - best + half) % (2 * half) - half for shift in cost if cost[shift] <= slack]
    if cost[best] > cost[0] / 2 or max(around) - min(around) > 4 * _BINS_IN_HOUR:
        return None
    hours = ((best + (max(around) + min(around)) / 2) / _BINS_IN_HOUR + 12) % 24 - 12
    # Nearly all zones are whole hours, so a half is named only when it is plain.
    whole = abs(hours - round(hours)) < 0.35
    return float(round(hours) if whole else round(hours * 2) / 2)


def _advice(hours: float, site: Site, options: ReadOptions) -> str:
    zone = parse_zone(options.tz) if options.tz else None
    if isinstance(zone, dt.timedelta):
        likely = (zone / dt.timedelta(hours=1) + hours + 11) % 24 - 11
        advice = f"the stamps are likely at --tz {format_offset(dt.timedelta(hours=likely))}"
    elif zone:
        advice = (
            f"the logger's clock is likely {format_offset(dt.timedelta(hours=hours))} from {zone}; check --tz"
        )
    else:
        advice = (
            f"the stamps are likely {format_offset(dt.timedelta(hours=hours))} from the zone that they "
            "claim; correct it in the file, or take it out and pass --tz"
        )
    mirrored = abs((hours - 2 * site.longitude / 15 + 12) % 24 - 12) < 0.75
    return advice + (", unless the longitude has the wrong sign (west is negative)" if mirrored else "")
