"""``pyralog forecast fit``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyralog.cli.checking import Raw
from pyralog.cli.commands.forecast.reading import (
    Forecast,
    Measured,
    Station,
    is_page,
    reads_forecast,
)
from pyralog.cli.commands.forecast.score import figures_of, show_scores
from pyralog.cli.options import AsJson, reads_data
from pyralog.cli.output import progress, say, show, show_json, show_table
from pyralog.errors import InputError

if TYPE_CHECKING:
    from pyralog.forecast import ForecastOptions
    from pyralog.io import ReadOptions


@reads_data
@reads_forecast
def fit(
    forecast: Forecast,
    measured: Measured,
    reading: "ReadOptions",
    own: "ForecastOptions",
    out: Annotated[
        Path | None,
        typer.Option(metavar="MODEL.json", help="Model to write; or an .html page of its errors."),
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Page of its errors, too.")] = None,
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="auto, ridge or greenwood, each the best of its kind; kernel; or an equation from 3.5 "
            "to 3.8, as in 3.8 or 3.8-monthly.",
        ),
    ] = "auto",
    holdout: Annotated[
        str,
        typer.Option(
            metavar="SCHEME|DATE",
            help="Days to score on: five blocks or every fourth of the weeks in turn (auto: weeks from 16 "
            "weeks of data), forward in time, or from a DATE on, with the model fitted before it.",
        ),
    ] = "auto",
    clear_sky: Annotated[
        str,
        typer.Option(metavar="NAME", help="ineichen, hottel, or an envelope learned from the measurements."),
    ] = "auto",
    tilt: Annotated[
        float | None, typer.Option(metavar="DEGREES", help="Tilt of the sensor or array.")
    ] = None,
    azimuth: Annotated[
        float | None, typer.Option(metavar="DEGREES", help="180 is south. The default faces the equator.")
    ] = None,
    climate: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="For hottel: tropical, midlatitude-summer, midlatitude-winter or subarctic-summer.",
        ),
    ] = "midlatitude-summer",
    predictors: Annotated[
        str | None, typer.Option(metavar="A,B", help="The forecast's quantities to use. The default is all.")
    ] = None,
    quantity: Annotated[
        str | None, typer.Option(metavar="NAME", help="What to predict: ghi, poa_global or power.")
    ] = None,
    station: Station = None,
    raw: Raw = False,
    as_json: AsJson = False,
) -> None:
    """Fit past forecasts to measurements, choose the best model, and score it on held-out days."""
    from pyralog.forecast import fit_forecast, save_model
    from pyralog.report.page import write_page
    from pyralog.report.sections.forecast.day_ahead import fit_sections

    if out and out.suffix.lower() not in (".json", ".html"):
        raise InputError(f"a model is a JSON file; end {out} with .json")
    if report and not is_page(report):
        raise InputError(f"a report is a web page; end {report} with .html")
    with progress("Fitting") as advance:
        result = fit_forecast(
            forecast,
            measured,
            reading,
            method=method.lower(),
            holdout=holdout.lower(),
            clear_sky=clear_sky.lower(),
            tilt=tilt,
            azimuth=azimuth,
            climate=climate.lower(),
            predictors=[name.strip() for name in predictors.split(",")] if predictors else None,
            quantity=quantity,
            station=station,
            forecast_options=own,
            raw=raw,
            progress=advance,
        )
    model = result.model
    for path in filter(None, (out, report)):
        if is_page(path):
            write_page("Day-ahead forecast", fit_sections(result), path)
        else:
            save_model(model, path)
        say(f"Wrote {path}")
    if as_json:
        chosen = {"method": model.method, "clear_sky": model.clear_sky.kind, "holdout": result.holdout}
        details = {"predictors": list(model.predictors), "candidates": result.candidates}
        show_json(chosen | figures_of(result.scores) | details)
        return
    if len(result.candidates) > 1:
        show("Candidates on held-out days (the best of them is flattered by being picked):")
        unit, daily_unit = result.scores.units
        show_table(result.candidates.to_dicts(), {"daily_rmse": daily_unit, "hourly_rmse": unit})
        show("")
    used = model.own.needs
    show(f"Chosen: {model.method}, on {', '.join(used)}; clear sky: {model.clear_sky.kind}.")
    show(f"Scores with {result.holdout}, the choice made without them:")
    show_scores(result.scores)
