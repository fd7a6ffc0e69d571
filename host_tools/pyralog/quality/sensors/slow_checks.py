"""The checks that need many days: clocks against the sun, shade, tilt and gain, from minute means."""

import datetime as dt
from collections import ChainMap
from dataclasses import dataclass

import polars as pl

from pyralog.days.grid import MINUTE
from pyralog.days.neighbourhoods import Neighbourhood
from pyralog.days.solar_days import DAY, solar_date
from pyralog.days.workers import in_parallel
from pyralog.io import Data
from pyralog.quality.sensors import sun_clock
from pyralog.quality.sensors.drift import Calibration, daily_gains, judge_gains
from pyralog.quality.sensors.shade import FEWEST_DAYS, find_shade, flag_shade
from pyralog.quality.sensors.tilt import HIGHEST_ZENITH, Tilt, beam_share, estimate_tilts, tilt_gain
from pyralog.solar import clear_sky, detect_clear, solar_position
from pyralog.solar.clear_periods import LONGEST_STEP

FEWEST_FOR_A_MEDIAN = 3  # stations
_BLOCK = 5 * MINUTE
_SUN = ("date", "zenith", "apparent_zenith", "azimuth", "share")
_PERIODS = pl.Schema({"station": pl.String(), **dict.fromkeys(("start", "end"), pl.Datetime("us", "UTC"))})
_DIMMEST_LEVEL = 50.0  # W/m²
# A clock further out than this moves the sun enough to pass for a tilt.
_HARMLESS_CLOCK_ERROR = 60.0  # s

_ROWS_AT_ONCE = 200_000
_Verdicts = tuple[dict[str, str], dict[int, Tilt], pl.DataFrame]


@dataclass(frozen=True)
class Sensor:
    """What the minutes show of one station."""

    shade: pl.DataFrame
    shaded_share: float | None
    reference: str
    tilt: Tilt | None
    calibration: Calibration | None

    @property
    def tilted(self) -> bool:
        return self.tilt is not None and self.tilt.stands_out(self.reference)


def examine(
    data: Data,
    place: Neighbourhood,
    minutes: pl.DataFrame,
    known: pl.DataFrame,
    set_up: dict[str, dt.date],
    offset: dt.timedelta,
) -> tuple[dict[str, Sensor], pl.DataFrame]:
    """Judge each station of ``minutes``, the survey's wide table, and give its clock error and gain by date.

    ``known`` has ``station, date, gps`` and the ``clock_error`` that neighbours found. A sensor's tilt is
    judged after the day on which it was last ``set_up``.
    """
    step, names = _step(place), _columns(place, minutes)
    minutes = _on_whole_days(minutes, step, offset)
    sun = clear_sky(minutes.select("time"), place.site).with_columns(solar_date(offset))
    horizon = sun_clock.horizon_times(sun, offset)

    untimed = set(known.filter(~pl.col("gps"))["station"]) if step <= sun_clock.LONGEST_STEP else set()

    def by_the_sun(batch: list[str]) -> pl.DataFrame:
        found = sun_clock.clock_by_sun(
            _long(minutes, [names[name] for name in batch], ["time"]), horizon, offset
        )
        return _named(found, place)

    by_sun = in_parallel(by_the_sun, _batches(sorted(untimed.intersection(names)), len(minutes)))
    clocks = _clocks(known.filter(pl.col("station").is_in(list(names))), by_sun)
    high, shades = sun["zenith"] < HIGHEST_ZENITH, _shades(data, place, minutes, sun["zenith"])
    sun, sound = sun.filter(high), minutes.filter(high)
    wrong = clocks.filter(pl.col("clock_error").abs() > _HARMLESS_CLOCK_ERROR)
    for name in {*wrong["station"], *(name for name in names if len(shades[name][0]))}:
        shaded = flag_shade(sun.select("time", station=pl.lit(name)), shades[name][0])["shaded"]
        mistimed = sun["date"].is_in(wrong.filter(station=name)["date"].implode())
        sound = sound.with_columns(sound[names[name]].set(shaded | mistimed, None))
    since = {int(names[name]): date for name, date in set_up.items() if name in names}
    references, tilts, gains = _tilts_and_gains(sun, sound, list(names.values()), since, step)
    gains_of = gains.partition_by("station", as_dict=True)
    sensors = {
        name: Sensor(
            *shades[name],
            references[column],
            tilts.get(int(column)),
            judge_gains(gains_of.get((int(column),), gains.clear())),
        )
        for name, column in names.items()
    }
    return sensors, clocks.join(_named(gains, place), on=["station", "date"], how="left")


def _batches(stations: list[str], rows: int) -> list[list[str]]:
    """Stations are worked on together, as many as keep a table small."""
    size = max(1, _ROWS_AT_ONCE // max(1, rows))
    return [stations[first : first + size] for first in range(0, len(stations), size)]


def _long(wide: pl.DataFrame, columns: list[str], shared: list[str]) -> pl.DataFrame:
    """``shared``, then ``station`` (its number) and ``ghi``, for each of the ``columns`` in turn."""
    rows = wide.unpivot(columns, index=shared, variable_name="station", value_name="ghi")
    return rows.cast({"station": pl.Int64, "ghi": pl.Float64})


def _named(table: pl.DataFrame, place: Neighbourhood) -> pl.DataFrame:
    return table.with_columns(station=pl.Series(list(place.places))[table["station"]])


def shaded_periods(
    data: Data, place: Neighbourhood, minutes: pl.DataFrame, offset: dt.timedelta
) -> list[pl.DataFrame]:
    """Each station's ``station, start, end`` of the shade that `examine` finds."""
    minutes = _on_whole_days(minutes, _step(place), offset)
    zenith = solar_position(minutes.select("time"), place.site)["zenith"]
    return [periods for periods, _ in _shades(data, place, minutes, zenith).values()]


def _step(place: Neighbourhood) -> dt.timedelta:
    return max(1, round(MINUTE / place.interval)) * place.interval


def _columns(place: Neighbourhood, minutes: pl.DataFrame) -> dict[str, str]:
    return {name: str(n) for n, name in enumerate(place.places) if str(n) in minutes.columns}


def _shades(
    data: Data, place: Neighbourhood, minutes: pl.DataFrame, zenith: pl.Series
) -> dict[str, tuple[pl.DataFrame, float | None]]:
    names, lit = _columns(place, minutes), minutes.filter(zenith < 100)
    if minutes["time"][-1] - minutes["time"][0] < (FEWEST_DAYS - 1) * DAY:
        return dict.fromkeys(names, (_PERIODS.to_frame(), None))

    def find(name: str) -> tuple[pl.DataFrame, float | None]:
        return _shade(data, name, lit.select("time", ghi=pl.col(names[name]).cast(pl.Float64)), place)

    return dict(zip(names, in_parallel(find, names), strict=True))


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


def _clocks(known: pl.DataFrame, by_sun: list[pl.DataFrame]) -> pl.DataFrame:
    """``clock_error`` and ``clock_source`` by day. Neighbours are more exact, but miss an error all share."""
    keys = ["station", "date"]
    errors = pl.concat([known.clear().select("date", "clock_error", "station"), *by_sun])
    near, sun = pl.col("clock_error"), pl.col("by_sun")
    source = (
        pl.when("gps").then(pl.lit("gps"))
        .when((sun != 0) & ((sun - near.fill_null(0)).abs() > sun_clock.LEAST_ERROR)).then(pl.lit("sun"))
        .when(near.is_not_null()).then(pl.lit("neighbours"))
        .when(sun.is_not_null()).then(pl.lit("sun"))
    )  # fmt: skip
    error = pl.when("gps").then(0.0).when(source == "sun").then(sun).otherwise(near)
    both = known.join(errors.rename({"clock_error": "by_sun"}), on=keys, how="left")
    return both.select(*keys, clock_error=error, clock_source=source)


def _shade(
    data: Data, name: str, series: pl.DataFrame, place: Neighbourhood
) -> tuple[pl.DataFrame, float | None]:
    """``station, start, end`` of the shaded periods in the data's own stamps, and their share of daylight."""
    rows = series.drop_nulls()
    if rows.is_empty() or rows["time"][-1] - rows["time"][0] < (FEWEST_DAYS - 1) * DAY:
        return _PERIODS.to_frame(), None
    shade = find_shade(Data({name: rows}, data.stations.filter(station=name), "centre", site=place.site))
    # In fast data, the first and last seconds of a shadow fall in minutes that look unshaded.
    reach = MINUTE if place.interval < MINUTE else dt.timedelta(0)
    edges = [pl.col("start") - place.shift - reach, pl.col("end") - place.shift + reach]
    share = None if shade.reason else shade.stations["shaded_share"][0]
    return shade.periods.select("station", *edges), share


def _tilts_and_gains(
    sun: pl.DataFrame,
    minutes: pl.DataFrame,
    columns: list[str],
    since: dict[int, dt.date],
    step: dt.timedelta,
) -> _Verdicts:
    """What each station was compared with, the tilts that could be fitted, and the daily gains."""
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

    def judge(batch: list[str]) -> _Verdicts:
        reference, wide = ("network", network) if in_network else _alone(rows, batch[0], step)
        blocks = _long(wide, batch, [*_SUN, "clear", "level"]).drop_nulls()
        first = pl.col("station").replace_strict(since, default=dt.date.min, return_dtype=pl.Date)
        blocks = blocks.with_columns(as_now=pl.col("date") > first if since else True)
        tilts = estimate_tilts(blocks.filter("clear", "as_now"), north_south=reference != "clear sky")
        leaning = {number: tilt for number, tilt in tilts.items() if tilt.stands_out(reference)}
        levelled = [
            blocks.filter("clear", "as_now", station=number).with_columns(
                pl.col("ghi") / tilt_gain(*tilt[:2])
            )
            for number, tilt in leaning.items()
        ]
        blocks = pl.concat(
            [blocks.filter(~(pl.col("station").is_in(list(leaning)) & pl.col("as_now"))), *levelled]
        )
        return dict.fromkeys(batch, reference), tilts, daily_gains(blocks if in_network else blocks.clear())

    batches = _batches(columns, len(network)) if in_network else [[column] for column in columns]
    references, tilts, gains = zip(*in_parallel(judge, batches), strict=True)
    return dict(ChainMap(*references)), dict(ChainMap(*tilts)), pl.concat(gains)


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
    return reference, _blocks(rows.with_columns(clear=_clear(rows, ghi, step)), step)
