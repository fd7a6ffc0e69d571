"""Samples with their flags, and with the repairs that were asked for. The source is never changed."""

import datetime as dt
import functools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from pyralog.io import Data, Site
from pyralog.quality.findings import QualityReport, check_quality
from pyralog.quality.flags import Quality, chosen_repairs, is_usable
from pyralog.quality.holes import fill
from pyralog.quality.screening import screen
from pyralog.quality.tilt import levelled
from pyralog.resource import flag_shade
from pyralog.variability.grid import USABLE, as_data, station_rows
from pyralog.variability.neighbourhoods import Neighbourhood, neighbourhoods
from pyralog.variability.solar_days import SolarDay, solar_date
from pyralog.variability.study import Progress, days_worth_a_task, gather_frames, map_days

_CONTEXT = dt.timedelta(minutes=5)
_LOWEST_GAIN = 0.5  # a sensor that reads less is covered or broken, not miscalibrated
_OWN_COLUMNS = ("ghi", "ghi_raw", "quality", "remarks", USABLE, "clock_error")
_QUALITY = pl.col("quality")


@dataclass(frozen=True)
class _Corrections:
    """Each table is empty unless its repair was asked for."""

    repairs: tuple[str, ...]
    shade: pl.DataFrame
    clocks: pl.DataFrame  # station, date, clock_error
    gains: pl.DataFrame  # station, date, gain
    tilts: dict[str, tuple[float, float]]
    from_boxes: bool

    @classmethod
    def of(cls, data: Data, report: QualityReport, repairs: tuple[str, ...]) -> "_Corrections":
        step = data.interval.total_seconds()
        clocks = report.days.select("station", "date", (pl.col("clock_error") / step).round() * step)
        faulty = report.stations.filter(pl.col("miscalibrated") | pl.col("drifting"))["station"]
        gain = pl.col("smooth_gain").interpolate().forward_fill().backward_fill().over("station")
        gains = report.days.filter(pl.col("station").is_in(faulty.implode())).select(
            "station", "date", gain=gain
        )
        tilted = report.stations.filter(pl.col("tilted") & ("tilt" in repairs))
        return cls(
            repairs,
            report.shade,
            clocks.filter((pl.col("clock_error") != 0) & ("clock" in repairs)),
            gains.filter((pl.col("gain") > _LOWEST_GAIN) & ("gain" in repairs)),
            {
                name: (tilt, toward)
                for name, tilt, toward in tilted.select("station", "tilt", "tilt_azimuth").rows()
            },
            data.archive is not None,
        )


def _flag(flag: Quality, where: pl.Expr) -> pl.Expr:
    return (_QUALITY | where.fill_null(False).cast(pl.Int64) * int(flag)).alias("quality")


def with_clocks_set(samples: pl.DataFrame, clocks: pl.DataFrame, offset: dt.timedelta) -> pl.DataFrame:
    """``samples`` at their true times, with the ``clock_error`` (s) that was taken off.

    Where a change of error puts two samples on one stamp, as it can at midnight, the earlier day's is kept.
    """
    if clocks.is_empty():
        return samples.with_columns(clock_error=0.0)
    rows = samples.with_columns(solar_date(offset)).join(
        clocks, ["station", "date"], "left", maintain_order="left"
    )
    error = pl.col("clock_error").fill_null(0)
    rows = rows.with_columns(
        error, pl.col("time") - pl.duration(microseconds=(error * 1e6).round().cast(pl.Int64))
    )
    return rows.drop("date").unique(["station", "time"], keep="first").sort("station", "time")


def _flagged(
    place: Neighbourhood, how: _Corrections, samples: pl.DataFrame, day: SolarDay
) -> list[pl.DataFrame]:
    """A neighbourhood's rows with ``quality``, and a row for each hole that is filled."""
    if (grid := place.grid(samples)) is None:
        return []
    screened = screen(grid, place, day.offset, samples if how.from_boxes else samples.select("station"))
    parts = enumerate(station_rows(samples, grid.stations))
    rows = pl.concat(part.with_columns(row=grid.slot_of(part["time"]) + n * grid.length) for n, part in parts)
    spans = [
        spans for name, spans in (("holes", screened.holes), ("dips", screened.dips)) if name in how.repairs
    ]
    fills = fill(screened.clean, pl.concat([screened.holes.clear(), *spans]), screened.nearest)
    added = fills.join(rows, on="row", how="anti").select(
        grid.time_at(pl.col("row")), grid.station_at(pl.col("row")), "row"
    )
    marks = pl.concat([screened.marks, fills.drop("ghi")]).group_by("row").agg(_QUALITY.bitwise_or())
    rows = (
        pl.concat([rows, added], how="diagonal")
        .join(marks.join(fills.select("row", filled="ghi"), on="row", how="left"), on="row", how="left")
        .with_columns(_QUALITY.fill_null(0), ghi=pl.coalesce("filled", "ghi"), ghi_raw="ghi")
        .filter(day.holds())
        .drop("row", "filled")
        .sort("station", "time")
    )
    stations = zip(grid.stations, station_rows(rows, grid.stations), strict=True)
    return [
        _levelled(own, place, *how.tilts[name]) if name in how.tilts and len(own) else own
        for name, own in stations
    ]


def _levelled(rows: pl.DataFrame, place: Neighbourhood, tilt: float, azimuth: float) -> pl.DataFrame:
    level = levelled(rows, place.site, tilt, azimuth, place.shift)
    return rows.with_columns(_flag(Quality.TILT_CORRECTED, pl.col("ghi") != level), ghi=level)


def _checked_day(
    places: list[Neighbourhood], how: _Corrections, samples: pl.DataFrame, day: SolarDay
) -> pl.DataFrame:
    others = [name for name in samples.columns[2:] if name not in _OWN_COLUMNS]
    samples = flag_shade(samples.select("time", "station", "ghi", *others), how.shade)
    samples = with_clocks_set(samples, how.clocks, day.offset)
    rows = pl.concat(rows for place in places for rows in _flagged(place, how, samples, day))
    if rows["shaded"].has_nulls():  # a filled hole is as the sample before it
        rows = rows.with_columns(pl.col("shaded", "clock_error").forward_fill())
    if not how.gains.is_empty():
        dated = rows.with_columns(solar_date(day.offset))
        gain = dated.join(how.gains, ["station", "date"], "left", maintain_order="left")["gain"]
        rows = rows.with_columns(
            _flag(Quality.GAIN_CORRECTED, pl.lit(gain).is_not_null()), ghi=pl.col("ghi") / gain.fill_null(1)
        )
    rows = rows.with_columns(_flag(Quality.SHADED, pl.col("shaded")))
    rows = rows.with_columns(_flag(Quality.CLOCK_CORRECTED, pl.col("clock_error") != 0))
    words = {bits: Quality(bits).words or None for bits in rows["quality"].unique()}
    return rows.select(
        "time",
        "station",
        "ghi",
        *(["ghi_raw"] if how.repairs else []),
        _QUALITY,
        _QUALITY.replace_strict(words, default=None, return_dtype=pl.String).alias("remarks"),
        (is_usable(_QUALITY) & pl.col("ghi").is_not_null()).cast(pl.Int8).alias(USABLE),
        *(["clock_error"] if "clock" in how.repairs else []),
        *others,
    )


def checked_days(
    data: Data,
    report: QualityReport,
    *,
    repair: str | Iterable[str] = (),
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Iterator[pl.DataFrame]:
    """Yield `checked_samples` a day at a time, in flat memory. ``report`` is `check_quality` of ``data``."""
    how = _Corrections.of(data, report, chosen_repairs(repair))
    largest_error = how.clocks.select(pl.col("clock_error").abs().max().fill_null(0)).item()
    return map_days(
        data,
        functools.partial(_checked_day, neighbourhoods(data), how),
        columns=["ghi", "flags"] if data.archive else list(dict.fromkeys(["ghi", *data.quantities])),
        margin=_CONTEXT + dt.timedelta(seconds=largest_error),
        length=days_worth_a_task(data),
        scheduler=scheduler,
        cache=False,
        progress=progress,
    )


def checked_samples(data: Any, *, site: Site | None = None, repair: str | Iterable[str] = ()) -> pl.DataFrame:
    """Every sample with its ``quality`` (`Quality` bits), those in words (``remarks``), and ``usable``.

    ``usable`` is 0 for a sample at fault or in shade, which the metrics and ramps then leave out.
    ``repair`` names any of holes, dips, clock, tilt and gain, or all (Dyreson 2014, section 3.3). ``ghi`` is
    then the repaired value in W/m², ``ghi_raw`` the measured one, and ``clock_error`` the seconds taken off.
    """
    source, repairs = as_data(data, site), chosen_repairs(repair)
    return gather_frames(checked_days(source, check_quality(source), repair=repairs))
