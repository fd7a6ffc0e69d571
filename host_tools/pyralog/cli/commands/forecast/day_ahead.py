"""``pyralog forecast``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pyralog.cli.commands.forecast import get as forecast_get
from pyralog.cli.commands.forecast.reading import reads_forecast
from pyralog.cli.options import AsJson, OptionalOut, Out, reads_data
from pyralog.cli.output import progress, say, show, show_json, show_table
from pyralog.errors import InputError

if TYPE_CHECKING:
    from pyralog.forecast import ForecastOptions, ForecastScores
    from pyralog.io import ReadOptions


_FORECAST_HELP = "Forecast: a file, or a folder of them."
Forecast = Annotated[Path, typer.Argument(metavar="FORECAST", help=_FORECAST_HELP)]
Forecasts = Annotated[list[Path], typer.Argument(metavar="FORECAST...", help=_FORECAST_HELP)]
Measured = Annotated[
    list[Path], typer.Argument(metavar="MEASURED...", help="Measurement files, or an archive.")
]
Model = Annotated[Path, typer.Option(metavar="MODEL.json", help="A model made by forecast fit.")]
Confidence = Annotated[
    float, typer.Option(metavar="P", help="Probability that the firm resource is reached.")
]
Station = Annotated[str | None, typer.Option(metavar="NAME", help="Use this station, not the mean of all.")]

_EXAMPLES = {
    "fit": "fit forecasts/ measured.csv --site 35.23,126.84,40 --out model.json",
    "predict": "predict tomorrow.json --model model.json --out predicted.csv",
    "score": "score forecasts/ measured.csv --model model.json --out scores.html",
    "dispatch": "dispatch tomorrow.json --model model.json --load load.csv --pv-kw 500 --out schedule.csv",
}


def register(app: typer.Typer) -> None:
    examples = {name: f"Example: pyralog forecast {words}" for name, words in _EXAMPLES.items()}
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    group.command(epilog=forecast_get.EXAMPLE)(forecast_get.get)
    for command in (fit, predict, score, dispatch):
        group.command(epilog=examples[command.__name__])(command)
    description = "Forecast a day ahead, and schedule a battery."
    app.add_typer(group, name="forecast", help=description, epilog=examples["fit"])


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
            help="auto, ridge or greenwood, each the best of its kind; or an equation from 3.5 to 3.8, "
            "as in 3.8 or 3.8-monthly.",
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
    as_json: AsJson = False,
) -> None:
    """Fit past forecasts to measurements, choose the best model, and score it on held-out days."""
    from pyralog.forecast import fit_forecast, save_model
    from pyralog.report.page import write_page
    from pyralog.report.sections.forecast.day_ahead import fit_sections

    if out and out.suffix.lower() not in (".json", ".html"):
        raise InputError(f"a model is a JSON file; end {out} with .json")
    if report and not _is_page(report):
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
            progress=advance,
        )
    model = result.model
    for path in filter(None, (out, report)):
        if _is_page(path):
            write_page("Day-ahead forecast", fit_sections(result), path)
        else:
            save_model(model, path)
        say(f"Wrote {path}")
    if as_json:
        chosen = {"method": model.method, "clear_sky": model.clear_sky.kind, "holdout": result.holdout}
        details = {"predictors": list(model.predictors), "candidates": result.candidates}
        show_json(chosen | _figures(result.scores) | details)
        return
    if len(result.candidates) > 1:
        show("Candidates on held-out days (the best of them is flattered by being picked):")
        show_table(result.candidates.to_dicts())
        show("")
    used = model.usable(list(model.predictors))[0].needs
    show(f"Chosen: {model.method}, on {', '.join(used)}; clear sky: {model.clear_sky.kind}.")
    show(f"Scores with {result.holdout}, the choice made without them:")
    _show_scores(result.scores)


@reads_data
@reads_forecast
def predict(
    forecast: Forecasts,
    model: Model,
    out: Out,
    reading: "ReadOptions",
    own: "ForecastOptions",
    confidence: Confidence = 0.95,
    as_json: AsJson = False,
) -> None:
    """Predict irradiance or power from a forecast, with p10, p90 and the firm resource."""
    from pyralog.forecast import load_model, predict_forecast
    from pyralog.io import check_output, write_table

    check_output(out)
    fitted = load_model(model)
    rows = predict_forecast(fitted, forecast, reading, confidence=confidence, forecast_options=own)
    label = reading.label or fitted.label
    if _is_page(out):
        from pyralog.report.page import write_page
        from pyralog.report.sections.forecast.day_ahead import prediction_section

        write_page("Day-ahead prediction", [prediction_section(rows, confidence)], out)
    else:
        write_table(rows, out, label=label)
    say(f"Wrote {out}: {len(rows)} rows, stamped at the {label} of their interval")
    if as_json:
        show_json({"out": out, "rows": len(rows), "quantity": fitted.quantity, "label": label})


@reads_data
@reads_forecast
def score(
    forecast: Forecast,
    measured: Measured,
    model: Model,
    reading: "ReadOptions",
    own: "ForecastOptions",
    out: OptionalOut = None,
    confidence: Confidence = 0.95,
    station: Station = None,
    as_json: AsJson = False,
) -> None:
    """Score a saved model on days that it was not fitted on."""
    from pyralog.forecast import load_model, score_forecast
    from pyralog.io import check_output, write_table
    from pyralog.report.page import write_page
    from pyralog.report.sections.forecast.day_ahead import score_sections

    if out:
        check_output(out)
    fitted = load_model(model)
    scores = score_forecast(
        fitted, forecast, measured, reading, confidence=confidence, station=station, forecast_options=own
    )
    opening = f"The model is {fitted.method}, fitted from {fitted.first_day} to {fitted.last_day}."
    if out:
        if _is_page(out):
            write_page("Day-ahead forecast", score_sections(scores, opening), out)
        else:
            write_table(scores.daily(), out)
        say(f"Wrote {out}")
    if as_json:
        show_json({"method": fitted.method} | _figures(scores))
    else:
        show(opening)
        _show_scores(scores)


@reads_data
@reads_forecast
def dispatch(
    forecast: Forecasts,
    model: Model,
    load: Annotated[
        Path,
        typer.Option(metavar="FILE", help="kW by date and time: those days, or a typical one."),
    ],
    reading: "ReadOptions",
    own: "ForecastOptions",
    out: OptionalOut = None,
    measured: Annotated[
        list[Path] | None,
        typer.Option(metavar="DATA", help="Replay on these measurements, beside other plans. Repeatable."),
    ] = None,
    pv_kw: Annotated[float, typer.Option(metavar="KW", help="Output of the array in full sun.")] = 500,
    battery_kwh: Annotated[float, typer.Option(metavar="KWH", help="Energy of the battery.")] = 1000,
    battery_kw: Annotated[float, typer.Option(metavar="KW", help="Power of the battery, each way.")] = 250,
    efficiency: Annotated[float, typer.Option(metavar="SHARE", help="Of the round trip.")] = 0.85,
    min_charge: Annotated[float, typer.Option(metavar="SHARE", help="Lowest state of charge.")] = 0,
    max_charge: Annotated[float, typer.Option(metavar="SHARE", help="Highest state of charge.")] = 1,
    confidence: Confidence = 0.95,
    station: Station = None,
    as_json: AsJson = False,
) -> None:
    """Schedule a battery to shave each day's peak, and replay the schedule on measured days."""
    from pyralog import forecast as library
    from pyralog.io import check_output, write_table
    from pyralog.report.page import write_page
    from pyralog.report.sections.forecast.dispatch import dispatch_section

    if out:
        check_output(out)
    battery = library.Battery(
        energy_kwh=battery_kwh,
        power_kw=battery_kw,
        efficiency=efficiency,
        min_charge=min_charge,
        max_charge=max_charge,
    )
    result = library.dispatch(
        library.load_model(model),
        forecast,
        load,
        reading,
        pv_kw=pv_kw,
        battery=battery,
        confidence=confidence,
        measured=measured or None,
        station=station,
        forecast_options=own,
    )
    if out:
        if _is_page(out):
            write_page("Battery schedule", [dispatch_section(result, pv_kw, battery)], out)
        else:
            write_table(result.schedule, out, label=result.label)
        say(f"Wrote {out}")
    if as_json:
        show_json({"replayed": bool(measured), "plans": result.summary, "days": result.days})
    else:
        show_table(
            result.summary.to_dicts() if measured else result.days.drop("plan", "^shortfall.*$").to_dicts()
        )


def _is_page(path: Path) -> bool:
    return path.suffix.lower() == ".html"


def _figures(scores: "ForecastScores") -> dict[str, Any]:
    errors = {f"by_{group}": scores.errors_by(group) for group in ("hour", "month", "cloudiness")}
    return {"quantity": scores.quantity, "daily_unit": scores.units[1]} | scores.summary() | errors


def _show_scores(scores: "ForecastScores") -> None:
    from pyralog.report.sections.forecast.day_ahead import baseline_table

    summary = scores.summary()
    show_table(baseline_table(scores).to_dicts())
    show(
        f"{summary['days_scored']} days; daily in {scores.units[1]}, hourly ({scores.units[0]}) with the sun "
        "above 5°."
    )
    if summary["coverage"] is not None:
        show(f"{summary['coverage']:.1%} lie between p10 and p90, and {summary['firm_met']:.1%} reach firm.")
