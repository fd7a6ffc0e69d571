"""A weather forecast as the models see it: on an even grid of time, beside the clear sky."""

import datetime as dt
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import polars as pl

from pyralog.errors import InputError, PyralogWarning
from pyralog.forecast.day_ahead.clear_sky.curve import ClearSky, mean_over
from pyralog.forecast.intervals import DAY, HOUR, phase_of, resample
from pyralog.io import ReadOptions
from pyralog.io.data import Source
from pyralog.io.forecasts import forecast_of, read_forecast_files
from pyralog.io.messages import listing, warn
from pyralog.io.series import Series
from pyralog.site import Label
from pyralog.solar import clear_sky, solar_position, to_centre
from pyralog.solar.timebase import measured, usual_step

DAYLIGHT = pl.col("zenith") < 85
_COMPONENTS = ("ghi", "dni", "dhi")
_DIM = 20.0  # W/m², added to both sides of an index to keep it steady at sunrise
_PLAIN_TURBIDITY = 3.0
_LONGEST_INTERVAL = 12 * HOUR
_TOLERATED_LATE = 0.1  # the first day of a collection always is


def given(name: str) -> str:
    """The column of a forecast quantity. The prefix keeps users' names apart from the models' own."""
    return f"given {name}"


@dataclass(frozen=True)
class Weather:
    """One point's forecast. ``rows`` has ``time``, in the middle of each interval, and ``given`` columns.

    ``issues`` has ``time, issued``, if the files say when they were issued.
    """

    rows: pl.DataFrame
    quantities: list[str]
    interval: dt.timedelta
    label: Label
    issues: pl.DataFrame | None = None

    @property
    def is_prediction(self) -> bool:
        """Whether it is the output of ``forecast predict``, or that turned into power."""
        return any(
            {f"{kind}firm", f"{kind}p10", f"{kind}p90"} <= set(self.quantities) for kind in ("", "power_")
        )

    def phase(self, step: dt.timedelta, label: Label) -> dt.timedelta:
        """Where the middles of intervals of ``step`` lie, if they are to keep this forecast's stamps."""
        return phase_of(
            self.rows["time"] - to_centre(self.label, self.interval) + to_centre(label, step), step
        )


@dataclass(frozen=True, kw_only=True)
class ForecastOptions:
    """How to read forecast files, where that differs from how the measurements are read.

    ``point`` names one of a file's points. ``issued_by`` is the local hour of the day before by which a
    forecast must have been issued; for a fit or a score the default is midnight, and for a prediction the
    latest is used. ``label`` and ``columns`` are as in ``ReadOptions``.
    """

    point: str | None = None
    issued_by: int | None = None
    label: Label | None = None
    columns: Mapping[str, str] = field(default_factory=dict)


def read_weather(
    source: Source,
    options: ReadOptions,
    own: ForecastOptions,
    *,
    usual_label: Label = "centre",
    station: str | None = None,
    past: bool = False,
) -> Weather:
    """One point of forecast files, or of a frame. A service's own label outranks that of the measurements.

    Of several points, one named as the measurements' ``station`` is taken. ``past`` forecasts are to be
    scored, and so must be a day ahead.
    """
    options = replace(options, columns={**options.columns, **own.columns})
    files = read_forecast_files(source, options)
    rows = forecast_of(files, options, own.issued_by)
    if options.site and own.point is not None and own.point not in rows["station"]:
        options = replace(options, site=None)  # which kept only the nearest point
        rows = forecast_of(files, options, own.issued_by)
    points = rows["station"].unique(maintain_order=True).to_list()
    point = station if own.point is None and station in points else own.point
    if point is not None:
        if point not in points:
            raise InputError(f"the forecast has no point {point!r}, only {listing(points)}")
        rows = rows.filter(pl.col("station") == point)
    elif len(points) > 1:
        raise InputError(f"the forecast has several points, {listing(points)}; choose one with --point NAME")
    if past and own.issued_by is None and "issued" in rows.columns:
        rows = _a_day_ahead(rows, files, options)
    quantities = [name for name, kind in rows.schema.items() if kind.is_numeric() and rows[name].count()]
    interval = usual_step(rows["time"])
    if not quantities or interval is None:
        raise InputError("the forecast has fewer than two times with values; check the file, --from and --to")
    if interval > _LONGEST_INTERVAL:
        raise InputError(f"the forecast has a value every {interval}; one every 12 hours or less is needed")
    label = own.label or files[0].label or options.label or usual_label
    values = pl.DataFrame([rows[name].alias(given(name)) for name in quantities])
    centred = values.select(map(measured, values.columns)).insert_column(
        0, rows["time"] + to_centre(label, interval)
    )
    issues = centred.select("time", rows["issued"]).drop_nulls().sort("time") if "issued" in rows else None
    return Weather(centred.sort("time"), quantities, interval, label, issues)


def _a_day_ahead(latest: pl.DataFrame, files: list[Series], options: ReadOptions) -> pl.DataFrame:
    """One point's ``latest`` forecasts, less those issued on the day itself wherever there is an earlier."""
    if not (latest["issued"] > latest["time"] - DAY).any():
        return latest
    try:
        with warnings.catch_warnings(action="ignore", category=PyralogWarning):
            timely = forecast_of(files, options, 24)
    except InputError:  # none was issued in time
        timely = latest.clear()
    timely = timely.filter(pl.col("station") == latest["station"][0])
    late = latest.join(timely, "time", "anti")
    if len(late) > _TOLERATED_LATE * len(latest):
        warn(
            f"{len(late)} of {len(latest)} times have no forecast from before their day began, so the scores "
            "are better than a day ahead would be; pass --issued-by 24 to leave them out"
        )
    return pl.concat([timely, late], how="diagonal")


def solar_day(offset_hours: int) -> pl.Expr:
    """The date by a clock so many hours ahead of UTC."""
    return (pl.col("time") + offset_hours * HOUR).dt.date().alias("day")


def conditions(
    weather: Weather, predictors: list[str], times: pl.DataFrame, step: dt.timedelta, sky: ClearSky
) -> pl.DataFrame:
    """``times`` with ``clear``, ``zenith`` and the predictors. Forecast irradiance becomes a clear-sky index.

    The index is taken on the forecast's own intervals, because it is smooth where irradiance is not.
    """
    rows = weather.rows.select("time", *map(given, predictors))
    if components := [name for name in _COMPONENTS if name in predictors]:
        names = [f"clearsky_{name}" for name in components]
        turbidity = getattr(sky, "linke_turbidity", _PLAIN_TURBIDITY)
        clear = mean_over(
            rows.select("time"),
            weather.interval,
            lambda moments: clear_sky(moments, sky.site, linke_turbidity=turbidity, columns=names).drop(
                "time"
            ),
        )
        rows = rows.with_columns(
            (pl.col(given(name)).clip(lower_bound=0) + _DIM) / (clear[f"clearsky_{name}"] + _DIM)
            for name in components
        )
    table = resample(rows, weather.interval, times.select("time"), step).with_columns(
        *times.drop("time"),
        mean_over(times.select("time"), step, sky.at)["clear"],
        solar_position(times.select("time"), sky.site)["zenith"],
    )
    if "raw" in table.columns and "ghi" in predictors and weather.interval > step:
        # Straight lines between coarse values of irradiance would be an unfairly poor baseline.
        curved = (pl.col(given("ghi")) * (pl.col("clear") + _DIM) - _DIM).clip(lower_bound=0)
        table = table.with_columns(raw=pl.when(pl.col("raw").is_not_null()).then(curved))
    return table
