"""The checks that need many days: clocks against the sun, shade, tilt and gain, from minute means."""

import datetime as dt
from dataclasses import dataclass

import polars as pl

from pyralog.io import Data
from pyralog.quality import sun_clock
from pyralog.quality.drift import Calibration, daily_gains, judge_gains
from pyralog.quality.tilt import HIGHEST_ZENITH, Tilt, beam_share, estimate_tilt, tilt_gain
from pyralog.resource import find_shade, flag_shade
from pyralog.resource.shade import FEWEST_DAYS
from pyralog.solar import clear_sky, detect_clear
from pyralog.solar.clear_periods import LONGEST_STEP
from pyralog.variability.grid import MINUTE
from pyralog.variability.neighbourhoods import Neighbourhood
from pyralog.variability.solar_days import DAY, solar_date

FEWEST_FOR_A_MEDIAN = 3  # stations
_BLOCK = 5 * MINUTE
_SUN = ("date", "zenith", "apparent_zenith", "azimuth", "share")
_DIMMEST_LEVEL = 50.0  # W/m²
# A clock further out than this moves the sun enough to pass for a tilt.
_HARMLESS_CLOCK_ERROR = 60.0  # s


@dataclass(frozen=True)
class Sensor:
    """What the minutes show of one station. ``days`` has its clock error and gain by date."""

    days: pl.DataFrame
    shade: pl.DataFrame
    shaded_share: float | None
    reference: str
    tilt: Tilt | None
    calibration: Calibration | None

    @property
    def tilted(self) -> bool:
        return self.tilt is not None and self.tilt.stands_out(self.reference)


def examine(
    data: Data, place: Neighbourhood, minutes: pl.DataFrame, known: pl.DataFrame, offset: dt.timedelta
) -> dict[str, Sensor]:
    """Judge each station of ``minutes``, the survey's wide table.

    ``known`` has ``station, date, gps`` and the ``clock_error`` that neighbours found.
    """
    step = max(1, round(MINUTE / place.interval)) * place.interval
    names = {name: str(n) for n, name in enumerate(place.places) if str(n) in minutes.columns}
    minutes = _on_whole_days(minutes, step, offset)
    sun = clear_sky(minutes.select("time"), place.site).with_columns(solar_date(offset))
    horizon = sun_clock.horizon_times(sun, offset)
    clocks, shades, shares, sound = {}, {}, {}, {}
    high = sun["zenith"] < HIGHEST_ZENITH
    for name, column in names.items():
        series = minutes.select("time", ghi=pl.col(column).cast(pl.Float64))
        clocks[name] = _clock(known.filter(station=name), series, horizon, step, offset)
        shades[name], shares[name] = _shade(data, name, series.filter(sun["zenith"] < 100), place)
        wrong = clocks[name].filter(pl.col("clock_error").abs() > _HARMLESS_CLOCK_ERROR)["date"]
        lit = flag_shade(
            series.filter(high).with_columns(solar_date(offset), station=pl.lit(name)), shades[name]
        )
        keep = ~pl.col("shaded") & ~pl.col("date").is_in(wrong.implode())
        sound[column] = lit.select(pl.when(keep).then("ghi").cast(pl.Float32)).to_series()
    found = _tilts_and_gains(sun.filter(high), minutes.filter(high).with_columns(**sound), names, step)
    return {
        name: Sensor(clocks[name].join(gains, on="date", how="left"), shades[name], shares[name], *rest)
        for name, (gains, rest) in found.items()
    }


def _on_whole_days(minutes: pl.DataFrame, step: dt.timedelta, offset: dt.timedelta) -> pl.DataFrame:
    """``minutes`` with an empty row for each that its days lack, so that rows are evenly spaced."""
    micros = step // dt.timedelta(microseconds=1)
    origin: int = minutes["time"].to_physical()[0]

    def slot(time: pl.Expr) -> pl.Expr:
        return (time.to_physical() - origin + micros // 2) // micros

    midnights = minutes.select(solar_date(offset).unique().cast(pl.Datetime("us", "UTC")) - offset)
    slots = midnights.select(
        slot=pl.int_ranges(slot(pl.col("date")), slot(pl.col("date") + DAY) + 1).explode()
    )
    rows = minutes.with_columns(slot=slot(pl.col("time"))).unique("slot", keep="first")
    whole = slots.unique().sort("slot").join(rows, on="slot", how="left", maintain_order="left")
    return whole.with_columns(time=(pl.col("slot") * micros + origin).cast(minutes.schema["time"])).drop(
        "slot"
    )


def _clock(
    known: pl.DataFrame, series: pl.DataFrame, horizon: pl.DataFrame, step: dt.timedelta, offset: dt.timedelta
) -> pl.DataFrame:
    """``date, clock_error, clock_source``. Neighbours are more exact, but miss an error all share."""
    by_sun = pl.DataFrame(schema={"date": pl.Date, "by_sun": pl.Float64})
    if step <= sun_clock.LONGEST_STEP and not known["gps"].all():
        by_sun = sun_clock.clock_by_sun(series, horizon, offset).rename({"clock_error": "by_sun"})
    near, sun = pl.col("clock_error"), pl.col("by_sun")
    source = (
        pl.when("gps").then(pl.lit("gps"))
        .when((sun != 0) & ((sun - near.fill_null(0)).abs() > sun_clock.LEAST_ERROR)).then(pl.lit("sun"))
        .when(near.is_not_null()).then(pl.lit("neighbours"))
        .when(sun.is_not_null()).then(pl.lit("sun"))
    )  # fmt: skip
    error = pl.when("gps").then(0.0).when(source == "sun").then(sun).otherwise(near)
    return known.join(by_sun, on="date", how="left").select("date", clock_error=error, clock_source=source)


def _shade(
    data: Data, name: str, series: pl.DataFrame, place: Neighbourhood
) -> tuple[pl.DataFrame, float | None]:
    """``station, start, end`` of the shaded periods in the data's own stamps, and their share of daylight."""
    rows = series.drop_nulls()
    periods = rows.select(station=pl.lit(name), start="time", end="time").clear()
    if rows.is_empty() or rows["time"][-1] - rows["time"][0] < (FEWEST_DAYS - 1) * DAY:
        return periods, None
    shade = find_shade(Data({name: rows}, data.stations.filter(station=name), "centre", site=place.site))
    # In fast data, the first and last seconds of a shadow fall in minutes that look unshaded.
    reach = MINUTE if place.interval < MINUTE else dt.timedelta(0)
    edges = [pl.col("start") - place.shift - reach, pl.col("end") - place.shift + reach]
    return shade.periods.select("station", *edges), None if shade.reason else shade.stations["shaded_share"][
        0
    ]


def _tilts_and_gains(
    sun: pl.DataFrame, minutes: pl.DataFrame, names: dict[str, str], step: dt.timedelta
) -> dict[str, tuple[pl.DataFrame, tuple[str, Tilt | None, Calibration | None]]]:
    """Each station's daily gains, what it was compared with, its tilt and its calibration."""
    columns = list(names.values())
    in_network = len(columns) >= FEWEST_FOR_A_MEDIAN
    modelled = beam_share(pl.col("clearsky_dni"), pl.col("clearsky_dhi"))
    rows = sun.hstack(minutes.drop("time")).with_columns(share=modelled)
    if in_network:
        network = _blocks(rows.with_columns(clear=_clear(rows, _median(columns), step)), step)
        network = network.with_columns(level=_median(columns)).filter(pl.col("level") > _DIMMEST_LEVEL)
        # With each station's usual gain taken out, the median does not jump when one drops out or drifts by.
        usual = network.select((pl.col(columns) / pl.col("level")).median()).row(0)
        evened = [
            pl.col(column) / gain for column, gain in zip(columns, usual, strict=True) if gain and gain > 0.2
        ]
        network = network.with_columns(level=_median(evened or columns))
    found = {}
    for name, column in names.items():
        if in_network:
            reference, blocks = "network", network.with_columns(ghi=column)
        else:
            reference, blocks = _alone(rows, column, step)
        blocks = blocks.select(*_SUN, "clear", "level", "ghi").drop_nulls()
        tilt = estimate_tilt(blocks.filter("clear"), north_south=reference != "clear sky")
        if tilt and tilt.stands_out(reference):
            blocks = blocks.filter("clear").with_columns(pl.col("ghi") / tilt_gain(tilt.tilt, tilt.azimuth))
        gains = daily_gains(blocks if in_network else blocks.clear())
        found[name] = (gains, (reference, tilt, judge_gains(gains)))
    return found


def _median(columns: list[str] | list[pl.Expr]) -> pl.Expr:
    stations = pl.concat_list(columns).list.drop_nulls()
    return pl.when(stations.list.len() >= FEWEST_FOR_A_MEDIAN).then(stations.list.median()).cast(pl.Float64)


def _clear(rows: pl.DataFrame, ghi: pl.Expr, step: dt.timedelta) -> pl.Series:
    series = rows.select("time", "clearsky_ghi", ghi=ghi)
    if step > LONGEST_STEP or series["ghi"].count() < 2:
        return pl.repeat(False, len(rows), eager=True)
    return detect_clear(series)["clear"]


def _blocks(rows: pl.DataFrame, step: dt.timedelta) -> pl.DataFrame:
    """Means of five minutes, which even out the clouds' passage over the network."""
    stations = pl.col(r"^\d+$").cast(pl.Float64)
    return rows.group_by(pl.col("time").dt.truncate(max(_BLOCK, step)), maintain_order=True).agg(
        pl.col(_SUN).get(pl.len() // 2),
        pl.col("clear").all(),
        pl.when(stations.count() == pl.len()).then(stations.mean()),
        pl.col("^level$").mean(),
    )


def _alone(rows: pl.DataFrame, column: str, step: dt.timedelta) -> tuple[str, pl.DataFrame]:
    """Blocks against the station's own beam and diffuse if it has them, else against the clear sky."""
    reference, ghi = "clear sky", pl.col(column)
    rows = rows.with_columns(level="clearsky_ghi")
    if f"{column} dni" in rows.columns and rows[f"{column} dni"].count():
        dni, dhi = pl.col(f"{column} dni"), pl.col(f"{column} dhi")
        reference, ghi = "components", pl.col("level")
        rows = rows.with_columns(
            level=dni * pl.col("zenith").radians().cos() + dhi, share=beam_share(dni, dhi)
        )
    return reference, _blocks(rows.with_columns(clear=_clear(rows, ghi, step)), step).with_columns(ghi=column)
