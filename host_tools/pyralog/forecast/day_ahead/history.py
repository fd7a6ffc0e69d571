"""Past forecasts paired with what was then measured."""

import datetime as dt
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import polars as pl

from pyralog.errors import InputError, PyralogWarning
from pyralog.forecast.day_ahead.clear_sky.envelope import solar_longitude
from pyralog.forecast.day_ahead.conditions import Weather, given, solar_day
from pyralog.forecast.day_ahead.holdout import FEWEST_DAYS
from pyralog.forecast.intervals import DAY, HOUR, even_times, phase_of, rebin, resample
from pyralog.io import Data, ReadOptions, open_data
from pyralog.io.data import Source
from pyralog.io.messages import listing, warn
from pyralog.quality.checking import checked
from pyralog.quality.left_out import LeftOut
from pyralog.site import Label, Site
from pyralog.solar import to_centre

QUANTITIES = ("ghi", "poa_global", "power")
# In order of how much they say about sunlight. Other numeric columns follow these.
_TELLING = (
    *("ghi", "cloud_cover", "relative_humidity", "cloud_liquid_water", "cloud_ice_water", "dni", "dhi"),
    *("cloud_cover_low", "cloud_cover_mid", "cloud_cover_high", "temp_dew", "temp_air"),
)
_WEATHER_ONLY = {*_TELLING, "wind_speed", "issued"} - {"ghi", "dni", "dhi"}
_NOT_WEATHER = ("latitude", "longitude", "altitude", "x", "y", "wind_direction", "issued")
_MOST_PREDICTORS = 12
_LEAST_PRESENT = 0.8
_LEAST_IN_A_ROW = 0.25
_MINUTE = dt.timedelta(minutes=1)
_SHORTEST_STEP, _LONGEST_STEP = 5 * _MINUTE, 6 * HOUR


@dataclass(frozen=True)
class Measurements:
    """``time, measured``: one series, stamped at the middle of each ``interval``."""

    rows: pl.DataFrame
    quantity: str
    interval: dt.timedelta
    label: Label
    left_out: LeftOut


def split_options(options: ReadOptions) -> tuple[ReadOptions, ReadOptions]:
    """Those for the measurements and those for the forecast, which is read whole so that no day is cut."""
    weather = {name: column for name, column in options.columns.items() if name in _WEATHER_ONLY}
    rest = {name: column for name, column in options.columns.items() if name not in weather}
    return replace(options, columns=rest), replace(options, columns=weather, start=None, end=None)


def open_measured(source: Source, options: ReadOptions, usual_label: Label) -> Data:
    """Measurements, whose stamps sit at ``usual_label`` unless the options or the files say otherwise."""
    data = open_data(source, options)
    if data is not source and data.label == "centre" and not options.label:
        data.label = usual_label
    return data


def read_series(
    data: Data,
    quantity: str | None,
    station: str | None,
    progress: Callable[[int, int], None] | None = None,
    *,
    raw: bool = False,
) -> Measurements:
    """One station, or else the mean of all, as the thesis takes. Faster samples become minute means.

    Faulty GHI is left out, unless ``raw``.
    """
    quantity = quantity or next((name for name in QUANTITIES if name in data.quantities), None)
    if quantity not in QUANTITIES:
        raise InputError(
            f"the measurements must be ghi, poa_global or power, and they have {listing(data.quantities)}; "
            "give the forecast first, and name the column with --column ghi=NAME or --column power=NAME"
        )
    if data.interval > _LONGEST_STEP:
        raise InputError(f"the measurements are {data.interval} apart; one every six hours or less is needed")
    data = checked(data, raw=raw or quantity != "ghi", warn=False, progress=progress)
    if data.left_out.samples:
        warn(f"{data.left_out.sentence}; --raw keeps them")
    interval, stations = max(data.interval, _MINUTE), None if station is None else [station]
    time = pl.col("time") + to_centre(data.label, data.interval)
    if interval > data.interval:
        time = time.dt.truncate(interval) + interval / 2
    days: Sequence[dt.date | None] = (data.days() if data.archive else None) or [None]
    parts = []
    for done, day in enumerate(days, 1):
        rows = data.read(start=day, end=day, stations=stations, columns=[quantity])
        finite = rows.filter(pl.col(quantity).is_finite())
        parts.append(finite.group_by(time).agg(measured=pl.col(quantity).mean().clip(lower_bound=0)))
        if progress:
            progress(done, len(days))
    rows = pl.concat(parts).sort("time")
    if not (rows["measured"] > 0).any():
        raise InputError(f"the measurements have no {quantity} above zero; check --column, --from and --to")
    return Measurements(rows, quantity, interval, data.label, data.left_out)


@dataclass(frozen=True)
class History:
    """``table`` has ``time, day, day_before, measured, persistence, raw``, evenly spaced.

    ``days`` have data.
    """

    weather: Weather
    measurements: Measurements
    step: dt.timedelta
    label: Label  # of the stamps that predictions get
    offset_hours: int
    table: pl.DataFrame
    days: pl.Series
    predictors: list[str]


def pair(
    weather: Weather,
    measurements: Measurements,
    site: Site | None,
    predictors: Sequence[str] | None,
    *,
    fewest_days: int = FEWEST_DAYS,
) -> History:
    """Put both on one grid: the forecast's own, at most hourly, unless the measurements are as coarse."""
    rows = measurements.rows
    step = max(min(weather.interval, HOUR), _SHORTEST_STEP)
    if measurements.interval >= step:
        step, label = measurements.interval, measurements.label
        phase = phase_of(rows["time"], step)
    else:
        label, phase = weather.label, weather.phase(step, weather.label)
    ranges = "; ".join(
        f"the {name} from {time[0]:%Y-%m-%d %H:%M} to {time[-1]:%Y-%m-%d %H:%M} UTC"
        for name, time in (("forecast runs", weather.rows["time"]), ("measurements", rows["time"]))
    )
    shared = rows["time"].filter(rows["time"].is_between(weather.rows["time"][0], weather.rows["time"][-1]))
    if shared.is_empty():
        raise InputError(
            f"the forecast and the measurements do not overlap ({ranges}); "
            f"give past forecasts for at least {fewest_days} measured days"
        )
    # From the first days alone, so that later measurements cannot move where a day ends.
    early = rows.filter(
        pl.col("time") < pl.col("time").filter(pl.col("measured") > 0).min() + FEWEST_DAYS * DAY
    )
    offset_hours = round((site.longitude if site else solar_longitude(early)) / 15)
    means = rebin(rows, measurements.interval, step, phase)
    table = (
        resample(weather.rows, weather.interval, even_times(shared, step, phase), step)
        .join(means, "time", "left", maintain_order="left")
        .with_columns(solar_day(offset_hours))
    )
    table = with_persistence(table, means.with_columns(solar_day(offset_hours)))
    lit = table.filter(pl.col("measured") > 0)
    chosen = _choose_predictors(lit, weather.quantities, predictors)
    days = lit.drop_nulls(given(chosen[0]))["day"].unique().sort() if chosen else table["day"].clear()
    if len(days) < fewest_days:
        raise InputError(
            f"too little data: {len(days)} days have both a forecast and measured daylight ({ranges}); "
            f"at least {fewest_days} are needed, and a few months give a good model"
        )
    same = measurements.quantity in weather.quantities
    raw = pl.col(given(measurements.quantity)).clip(lower_bound=0) if same else pl.lit(None, pl.Float64)
    table = table.select("time", "day", "day_before", "measured", "persistence", raw=raw)
    return History(weather, measurements, step, label, offset_hours, table, days, chosen)


def with_persistence(table: pl.DataFrame, means: pl.DataFrame) -> pl.DataFrame:
    """Add ``day_before``, and its measurement at the same time. It is yesterday, unless few days have one."""
    days = means.filter(pl.col("measured") > 0)["day"].unique().sort()
    before = pl.col("day") - DAY
    if len(days) >= FEWEST_DAYS and (days.diff() == DAY).sum() < _LEAST_IN_A_ROW * len(days):
        warn(
            "few measured days follow one another, so persistence repeats the last measured day, "
            "not yesterday"
        )
        before = before.replace(days - DAY, days.shift().fill_null(days[0] - DAY))
    earlier = means.select(then="time", persistence="measured")
    return (
        table.with_columns(day_before=before)
        .with_columns(then=pl.col("time") - (pl.col("day") - pl.col("day_before")))
        .join(earlier, "then", "left", maintain_order="left")
    )


def require_predictors(offered: Sequence[str], wanted: Sequence[str], way_out: str) -> None:
    """Refuse a forecast that lacks one of the ``wanted`` quantities."""
    if missing := [name for name in wanted if name not in offered]:
        raise InputError(
            f"the forecast has no {listing(missing)}, only {listing(offered)}; "
            f"name the column with --forecast-column {missing[0]}=NAME, or {way_out}"
        )


def _choose_predictors(lit: pl.DataFrame, offered: list[str], wanted: Sequence[str] | None) -> list[str]:
    ranked = sorted(offered, key=lambda name: _TELLING.index(name) if name in _TELLING else len(_TELLING))
    if wanted:
        require_predictors(offered, wanted, "leave it out of --predictors")
        return [name for name in ranked if name in wanted]
    ranked = [name for name in ranked if name not in _NOT_WEATHER]
    if not ranked:
        raise InputError(
            f"the forecast has no weather in it, only {listing(offered)}; "
            "name a column with --forecast-column cloud_cover=NAME"
        )
    present = {name: lit[given(name)].count() for name in ranked}
    full = [
        name for name in ranked if present[name] and present[name] >= _LEAST_PRESENT * max(present.values())
    ]
    left_out = [name for name in ranked if name not in full[:_MOST_PREDICTORS]]
    if full and left_out:
        warnings.warn(
            f"not using {listing(left_out)}: a fit takes up to {_MOST_PREDICTORS} quantities that are seldom "
            "missing; choose them with --predictors",
            PyralogWarning,
            stacklevel=2,
        )
    return full[:_MOST_PREDICTORS]
