"""What the checks found, as tables and in words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from pyralog.archive.maintenance import SCHEMA, maintenance_log
from pyralog.days.gaps import without_gaps
from pyralog.days.grid import as_data
from pyralog.days.neighbourhoods import neighbourhoods
from pyralog.days.running import Progress, gather_tables
from pyralog.days.solar_days import solar_offset
from pyralog.errors import InputError
from pyralog.io import Data, Site
from pyralog.io.data import Source
from pyralog.quality.left_out import REASONS
from pyralog.quality.samples.components import COARSEST_FOR_CLOSURE, COMPONENTS
from pyralog.quality.sensors.shade import FEWEST_DAYS
from pyralog.quality.sensors.slow_checks import FEWEST_FOR_A_MEDIAN, Sensor, examine
from pyralog.quality.shadows import jumps, lasting
from pyralog.quality.survey import FAULTS, survey_days

_COUNTS = ["samples", *(fault.words for fault in FAULTS), "holes"]
_VERDICTS: dict[str, type[pl.DataType]] = {
    "station": pl.String,
    **dict.fromkeys(("shaded_share", "tilt", "tilt_azimuth", "tilt_uncertainty"), pl.Float64),
    "tilt_north_south": pl.Boolean,
    "tilt_reference": pl.String,
    **dict.fromkeys(("gain", "gain_uncertainty", "drift"), pl.Float64),
    **dict.fromkeys(("tilted", "miscalibrated", "drifting"), pl.Boolean),
}


@dataclass(frozen=True)
class QualityReport:
    """The result of `check_quality`. docs/methods/quality.md gives the columns.

    ``findings`` has a row for each ``station`` and ``fault``, with its ``detail`` in words. ``stations`` and
    ``days`` have the figures, null where they cannot be determined. ``shade`` has the shaded periods.
    ``not_checked`` says which checks the data does not allow, and why.
    """

    findings: pl.DataFrame
    stations: pl.DataFrame
    days: pl.DataFrame
    shade: pl.DataFrame
    not_checked: list[str]

    @property
    def headline(self) -> str:
        """How much was checked and how much was found, in a sentence."""
        stations, faulty = len(self.stations), self.findings["station"].n_unique()
        checked = (
            f"Checked {self.stations['samples'].sum():,} samples of {stations} station{'s' * (stations > 1)}"
        )
        return f"{checked}: faults at {faulty}." if faulty else f"{checked}: no fault found."


def check_quality(
    data: Source,
    *,
    site: Site | None = None,
    scheduler: str | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> QualityReport:
    """Check ``ghi`` as Dyreson 2014 does in section 3.3, and against BSRN's limits. Nothing is changed.

    Finds impossible, stuck and clipped values, false dips, obstructions, components that do not add up, short
    holes, shade, tilt, gain and its drift, and clock errors.

    ``data`` is `Data`, or a frame or paths with their ``site``. Days run in parallel, or on
    the Dask cluster at ``scheduler``, and are cached. `checked_samples` gives the flags and the repairs.
    """
    source = without_gaps(as_data(data, site))
    return finish_report(source, gather_tables(survey_days(source, scheduler, cache, progress)))


def finish_report(data: Data, tables: dict[str, pl.DataFrame]) -> QualityReport:
    """Run the checks that need many days on the gathered tables of `survey`, and put all into words."""
    keys, offset = ["station", "date"], solar_offset(data)
    counts = tables["counts"].group_by(keys).agg(pl.col(_COUNTS).sum(), pl.col("gps").all()).sort(keys)
    known = counts.select(*keys, "gps").join(tables["clocks"], on=keys, how="left")
    log = _work_in(data, counts["date"])
    set_up = log.filter(pl.col("work").is_in(["levelled", "swapped"])).group_by("station").agg(pl.max("date"))
    sensors: dict[str, Sensor] = {}
    by_day = []
    for number, place in enumerate(neighbourhoods(data)):
        if len(minutes := tables.get(f"minutes {number}", pl.DataFrame())):
            judged, their_days = examine(data, place, minutes, known, dict(set_up.rows()), offset)
            sensors |= judged
            by_day.append(their_days)
    if not sensors:
        raise InputError("no minute has half of its samples of ghi; there is too little to check")
    days = counts.select("date", "station", *_COUNTS).join(pl.concat(by_day), on=keys, how="left")
    days = days.sort("date", "station")
    error = pl.col("clock_error")
    verdicts = pl.DataFrame([_verdicts(*item) for item in sensors.items()], _VERDICTS, orient="row")
    stations = (
        days.group_by("station")
        .agg(pl.len().alias("days"), pl.col(_COUNTS).sum(), clock_error=error.get(error.abs().arg_max()))
        .join(verdicts, on="station", how="left")
        .join(set_up.rename({"date": "tilt_since"}), on="station", how="left")
        .sort("station")
    )
    stations = stations.with_columns(
        pl.when(pl.col(name) > 0).then(name) for name in _not_looked_for(data, len(stations))
    )
    days_of = days.partition_by("station", as_dict=True)
    findings = [
        (row["station"], fault, detail)
        for row in stations.iter_rows(named=True)
        for fault, detail in _findings(row, days_of[(row["station"],)], log)
    ]
    return QualityReport(
        pl.DataFrame(findings, dict.fromkeys(("station", "fault", "detail"), pl.String), orient="row"),
        stations,
        days,
        pl.concat(sensor.shade for sensor in sensors.values()),
        list(_not_checked(data, stations)),
    )


def _work_in(data: Data, dates: pl.Series) -> pl.DataFrame:
    """``station, work, date`` of the entries of an archive's maintenance log within the span of ``dates``."""
    log = maintenance_log(data.archive) if data.archive else pl.DataFrame(schema=SCHEMA)
    log = log.select("station", "work", date=pl.col("start").dt.date())
    return log.filter(pl.col("date").is_between(pl.lit(dates.min()), pl.lit(dates.max())))


def _verdicts(name: str, sensor: Sensor) -> tuple[object, ...]:
    tilt = (*sensor.tilt, sensor.reference) if sensor.tilt else (None,) * 5
    gain, uncertainty, drift, off, drifting = sensor.calibration or (None, None, None, False, False)
    return name, sensor.shaded_share, *tilt, gain, uncertainty, drift, sensor.tilted, off, drifting


def _when(days: pl.DataFrame, holds: pl.Series) -> str:
    dates = days["date"].filter(holds)
    return f"on {dates[0]}" if len(dates) == 1 else f"on {len(dates)} days from {dates[0]} to {dates[-1]}"


def _work_done(station: str, log: pl.DataFrame) -> str:
    """Work that may explain a step in the gain. One at a cleaning is soiling."""
    work = log.filter(pl.col("work") != "other", station=station).tail(3).select("work", "date").rows()
    return "; the log has it " + ", ".join(f"{what} on {date}" for what, date in work) if work else ""


def _findings(row: dict[str, Any], days: pl.DataFrame, log: pl.DataFrame) -> Iterator[tuple[str, str]]:
    for fault, words in (REASONS | {"bad_component": "with a faulty dni or dhi"}).items():
        if count := row.get(fault):
            yield fault, f"{count} sample{'s' * (count > 1)} {words}, {_when(days, days[fault] > 0)}"
    if count := row["holes"]:
        yield (
            "holes",
            f"{count} hole{'s' * (count > 1)} of up to 30 s, {_when(days, days['holes'] > 0)}",
        )
    if error := row["clock_error"]:
        wrong = days["clock_error"] != 0
        by = " and ".join(f"the {source}" for source in days["clock_source"].filter(wrong).unique().sort())
        yield (
            "clock",
            f"up to {abs(error):.0f} s {'fast' if error > 0 else 'slow'} by {by}, {_when(days, wrong)}",
        )
    if row["shaded_share"]:
        yield "shaded", f"a fixed shadow during {row['shaded_share']:.1%} of daylight"
    if row["tilted"]:
        part = "" if row["tilt_north_south"] else " (its part east or west)"
        since = f", since it was set up anew on {row['tilt_since']}" if row["tilt_since"] else ""
        lean = f"{row['tilt']:.1f}° toward {row['tilt_azimuth']:.0f}°{part}"
        yield "tilt", f"leans {lean}, by the {row['tilt_reference']}{since}"
    if row["miscalibrated"]:
        yield "gain", f"reads {row['gain'] - 1:+.1%} against the network{_work_done(row['station'], log)}"
    if row["drifting"]:
        low, high = days["smooth_gain"].drop_nulls().sort().gather([0, -1])
        yield (
            "drift",
            f"gain ranges from {low:.3f} to {high:.3f}, and moves {row['drift']:+.1%} from first to last"
            + _work_done(row["station"], log),
        )


def _not_looked_for(data: Data, stations: int) -> dict[str, str]:
    """The faults of samples that this data cannot show, and what each would need."""
    needs = {}
    if stations < 2 or data.interval > jumps.COARSEST_STEP:
        needs["false_dip"] = (
            f"False dips need a neighbour, and a sample at least every {jumps.COARSEST_STEP.seconds} s."
        )
    if stations < 3 or data.interval > lasting.COARSEST_STEP:
        needs["obstructed"] = (
            "Lasting obstructions need two neighbours within 1 km, and a sample at least every 5 minutes."
        )
    if not set(COMPONENTS) <= set(data.quantities) or data.interval > COARSEST_FOR_CLOSURE:
        needs["inconsistent"] = "Closure needs dni and dhi, at a step of 15 minutes or less."
    return needs


def _not_checked(data: Data, stations: pl.DataFrame) -> Iterator[str]:
    yield from _not_looked_for(data, len(stations)).values()
    if not stations["gain"].count():
        yield f"Gain and drift need {FEWEST_FOR_A_MEDIAN} stations, and half an hour of high sun."
    elif not stations["drift"].count():
        yield "Drift needs six days."
    if not stations["tilt"].count():
        yield "Tilt needs some hours of clear sky, morning and afternoon."
    elif (stations["tilt_reference"] == "clear sky").any():
        yield f"Tilt toward north or south needs {FEWEST_FOR_A_MEDIAN} stations, or measured dni and dhi."
    elif not stations["tilt_north_south"].all():
        yield (
            "Tilt toward north or south needs clear days between spring and autumn, away from the equinox; "
            "here it counts as gain."
        )
    if not stations["clock_error"].count():
        yield "Clocks need a dawn and a dusk at a step of 15 minutes or less, or neighbours under clouds."
    if not stations["shaded_share"].count():
        yield f"Shade needs {FEWEST_DAYS} days, at a step of 30 minutes or less."
