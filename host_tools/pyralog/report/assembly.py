"""Puts the analyses' sections together as one report."""

import functools
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from pyralog.errors import InputError, PyralogWarning
from pyralog.io import Data, ReadOptions, check_output, open_data
from pyralog.io.data import Source
from pyralog.io.sources import paths_of
from pyralog.io.text.unpacking import FilePath
from pyralog.plant.footprint import Plant
from pyralog.report.page import write_page
from pyralog.report.section import Section
from pyralog.report.sections import maintenance, overview, quality, variability, wvm
from pyralog.report.sections import siting as layout
from pyralog.report.sections.forecast import day_ahead
from pyralog.report.sections.forecast import nowcast as forecast_nowcast
from pyralog.report.sections.resource import supported as resource


def _analyses(plant: Plant | None) -> dict[str, Callable[[Data], list[Section]]]:
    return {
        "Quality": quality.sections,
        "Maintenance": maintenance.sections,
        "Variability": variability.sections,
        "Point against plant": functools.partial(wvm.sections, plant=plant),
        "Planning": functools.partial(layout.sections, plant=plant),
        "Resource": resource.sections,
        "Nowcast": forecast_nowcast.sections,
    }


def build_report(
    sources: Source,
    path: FilePath,
    options: ReadOptions | None = None,
    *,
    plant: Plant | None = None,
    forecast: Source | None = None,
    load: Source | None = None,
    title: str | None = None,
    note: str | None = None,
    extra: Sequence[Section] = (),
    progress: Callable[[int, int], None] | None = None,
) -> None:
    """Write one HTML page that opens offline, with every analysis that the data supports.

    ``sources`` is what ``open_data`` takes. Smoothing and planning are for ``plant``, by default a square of
    30 MW. With a ``forecast`` (what ``read_forecast`` takes) a day-ahead model is fitted and scored, and with
    a ``load`` too, a battery schedule is replayed. ``note`` is set apart at the top, and ``extra`` sections
    come last. An analysis that the data cannot support says why in its place. The readers' warnings appear
    in the page too.
    """
    if Path(path).suffix.lower() != ".html":
        raise InputError(f"a report is a web page; end {path} with .html")
    check_output(path)
    if load is not None and forecast is None:
        raise InputError("a battery schedule for --load needs a forecast; pass --forecast FILE too")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PyralogWarning)
        data = open_data(sources, options)
    for warning in caught:
        warnings.warn(warning.message, stacklevel=2)
    doubts = [str(warning.message) for warning in caught if warning.category is PyralogWarning]
    sections = [Section("Warnings", [*doubts])] if doubts else []
    sections += overview.sections(data)
    # Before the long work, as a fault in these files stops the report.
    ahead = [] if forecast is None else day_ahead.sections(data, forecast, options, load)
    analyses = _analyses(plant)
    for done, (name, analysis) in enumerate(analyses.items(), 1):
        if progress:
            progress(done, len(analyses) + 1)
        try:
            sections += analysis(data)
        except InputError as error:
            sections.append(Section(name, [f"Not shown: {error}."]))
    write_page(title or _title(sources), [*sections, *ahead, *extra], path, note=note)


def _title(sources: Source) -> str:
    paths = paths_of(sources)
    if not paths:
        return "Irradiance report"
    more = f" and {len(paths) - 1} more" if len(paths) > 1 else ""
    return f"Irradiance report: {paths[0].resolve().name}{more}"
