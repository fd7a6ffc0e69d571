"""Warns when the daylight in a file disagrees with the sun at its site, and finds the likely offset."""

import datetime as dt
import math

import polars as pl

from pyralog.io.data import Data
from pyralog.io.messages import warn
from pyralog.io.options import ReadOptions
from pyralog.io.times.nearby_zones import zones_near
from pyralog.io.times.zones import Zone, format_offset, offset_on, parse_zone
from pyralog.site import Site

_BIN = dt.timedelta(minutes=5)
_BINS_IN_HOUR = 12
_HOUR = dt.timedelta(hours=1)
_MOST_DAYS = 24
_GLOW = 40.0  # W/m²; the sky alone gives this soon after sunrise, whatever the cloud and the horizon
_LONGEST_STEP = dt.timedelta(hours=3)
# Twilight gives a few W/m² with the sun 1° down. With it 10° up, the thickest cloud still lets some through.
_NIGHT_ZENITH, _DAY_ZENITH = 91.0, 80.0


def check_daylight(
    data: Data, source: str, options: ReadOptions, *, label_known: bool, tz_used: bool
) -> bool:
    """Compare the first station that has a position with the sun, on days spread over the data.

    ``tz_used`` says that ``--tz`` gave the stamps their zone. Returns whether there was a warning.
    """
    quantity = next((name for name in ("ghi", "poa_global", "dni", "power") if name in data.quantities), None)
    placed = data.stations.drop_nulls("latitude")["station"]
    if quantity is None or placed.is_empty() or options.clearsky_index or data.interval > _LONGEST_STEP:
        return False
    site = data.site(placed[0])
    light = _light(data, placed[0], quantity)
    if light.is_empty():
        return False
    reach = -(-data.interval // _BIN // (2 if label_known else 1))
    sun = _sun(light["bin"], site, reach)
    least = 2 if data.interval <= 2 * _BIN else 1
    days = _lit_days(light, sun)
    wrong = days.filter(pl.col("wrong") >= least)
    at_night = len(wrong) >= max(1, len(days) / 5)
    hours = _likely_shift(light.join(wrong, "day", "semi"), sun) if at_night else None
    if not hours and quantity == "ghi" and len(days) >= 7 and 2 * _BIN < data.interval <= _HOUR:
        # Stamps that are not where they were taken to be in their interval explain half of it.
        explained = 0.0 if label_known else data.interval / _HOUR / 2
        lag = _lag_of_noon(light.join(sun, "bin"))
        hours = float(round(lag)) if abs(lag) > max(0.6, explained + 0.3) else None
    where = f"the sun at {site.latitude:.2f}, {site.longitude:.2f}"
    if hours:
        given = parse_zone(options.tz) if options.tz and tz_used else None
        seasonal = at_night and abs(hours) == 1 and len(wrong) < len(days)
        zones = (
            [] if given is None else _zones_that_fit(light, sun, site, given, hours, least if at_night else 0)
        )
        some = " on some days, as if daylight saving were mishandled" if seasonal else ""
        warn(
            f"{source}: daylight comes about {abs(hours):g} h {'later' if hours > 0 else 'earlier'} than "
            f"{where}{some}; {_advice(hours, site, given, zones)}"
        )
        return True
    if at_night and wrong["wrong"].sum() > days["lit"].sum() / 5:
        warn(f"{source} has daylight while {where} is down; check --tz, --date-order and the position")
        return True
    return False


def _lit_days(light: pl.DataFrame, sun: pl.DataFrame) -> pl.DataFrame:
    """For each day with light, how many bins are lit, and how many of those are so at night."""
    bins = light.join(sun, "bin").group_by("day")
    return bins.agg(wrong=(pl.col("lit") & pl.col("night")).sum(), lit=pl.col("lit").sum()).filter(
        pl.col("lit") > 0
    )


def _zones_that_fit(
    light: pl.DataFrame, sun: pl.DataFrame, site: Site, given: Zone, hours: float, least: int
) -> list[str]:
    """An offset, and a zone with daylight saving, each only if it would leave no day with light at night.

    ``least`` lit bins make a night wrong; with 0, the fault showed only in the mean of all days.
    """
    days = light["day"].unique().to_list()
    read_at = {day: offset_on(given, day) for day in days}
    shift = dt.timedelta(hours=hours)
    offsets = [
        (offset + shift + 11 * _HOUR) % (24 * _HOUR) - 11 * _HOUR for offset in sorted({*read_at.values()})
    ]
    fitting: dict[bool, str] = {}
    candidates: list[Zone] = [*offsets, *zones_near(site)]
    for zone in candidates:
        named = isinstance(zone, str)
        moves = {day: offset_on(zone, day) - read_at[day] for day in days}
        misses = [abs((move - shift + 12 * _HOUR) % (24 * _HOUR) - 12 * _HOUR) for move in moves.values()]
        if named in fitting or min(misses) > _HOUR / 2 or max(misses) > (_HOUR if least else _HOUR / 2):
            continue
        bins = {day: move // _BIN for day, move in moves.items()}
        wrong = _lit_days(light.with_columns(pl.col("bin") - pl.col("day").replace_strict(bins)), sun)[
            "wrong"
        ]
        if not least or (wrong >= least).sum() < max(1, len(wrong) / 5):
            fitting[named] = zone if isinstance(zone, str) else format_offset(zone)
            if named and len({*moves.values()}) > 1 and shift % _HOUR:
                fitting.pop(False, None)  # half an hour was only the mean of winter and summer
    return list(fitting.values())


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


def _advice(hours: float, site: Site, given: Zone | None, zones: list[str]) -> str:
    off = format_offset(dt.timedelta(hours=hours))
    if zones:
        advice = f"the stamps are likely at --tz {zones[0]}"
        advice += "".join(f", or at --tz {zone} if the clock follows daylight saving" for zone in zones[1:])
    elif given is not None:
        advice = (
            "no one offset fits every day; if the clock follows daylight saving, give --tz the zone's name, "
            f"and otherwise check whether it was set {off} wrong for a time"
        )
    else:
        advice = (
            f"the stamps are likely {off} from the zone that they claim; --tz does not "
            "overrule that, so correct the zone in the file"
        )
    mirrored = abs((hours - 2 * site.longitude / 15 + 12) % 24 - 12) < 0.75
    return advice + (", unless the longitude has the wrong sign (west is negative)" if mirrored else "")
