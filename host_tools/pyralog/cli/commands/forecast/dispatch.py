"""``pyralog forecast dispatch``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyralog.cli.checking import Raw
from pyralog.cli.commands.forecast.reading import (
    Confidence,
    Station,
    is_page,
    reads_forecast,
)
from pyralog.cli.options import AsJson, OptionalOut, reads_data
from pyralog.cli.output import say, show, show_json, show_table
from pyralog.errors import InputError

if TYPE_CHECKING:
    from pyralog.forecast import Battery, Dispatch, ForecastOptions
    from pyralog.io import ReadOptions


@reads_data
@reads_forecast
def dispatch(
    forecast: Annotated[
        list[Path],
        typer.Argument(
            metavar="FORECAST...",
            help="A weather forecast, or the output of forecast predict or resource power.",
        ),
    ],
    load: Annotated[
        Path,
        typer.Option(metavar="FILE", help="kW by date and time: those days, or a typical one."),
    ],
    reading: "ReadOptions",
    own: "ForecastOptions",
    model: Annotated[
        Path | None,
        typer.Option(metavar="MODEL.json", help="A model made by forecast fit. A prediction needs none."),
    ] = None,
    out: OptionalOut = None,
    measured: Annotated[
        list[Path] | None,
        typer.Option(metavar="DATA", help="Replay on these measurements, beside other plans. Repeatable."),
    ] = None,
    pv_kw: Annotated[
        float | None, typer.Option(metavar="KW", help="Output of the array in full sun. The default is 500.")
    ] = None,
    battery_kwh: Annotated[float, typer.Option(metavar="KWH", help="Energy of the battery.")] = 1000,
    battery_kw: Annotated[float, typer.Option(metavar="KW", help="Power of the battery, each way.")] = 250,
    efficiency: Annotated[float, typer.Option(metavar="SHARE", help="Of the round trip.")] = 0.85,
    min_charge: Annotated[float, typer.Option(metavar="SHARE", help="Lowest state of charge.")] = 0,
    max_charge: Annotated[float, typer.Option(metavar="SHARE", help="Highest state of charge.")] = 1,
    billing: Annotated[
        str,
        typer.Option(
            metavar="day|month",
            help="Plan each day apart on a known load; or hold down the month's peak, knowing only the past.",
        ),
    ] = "day",
    demand_charge: Annotated[
        float | None, typer.Option(metavar="PRICE", help="By month: money for each kW of the month's peak.")
    ] = None,
    peak_kw: Annotated[
        float, typer.Option(metavar="KW", help="By month: the first month's peak so far.")
    ] = 0,
    sweep: Annotated[
        str | None,
        typer.Option(
            metavar="KWH[:KW],...",
            help="By month: other batteries to compare. With no KW, power is in proportion.",
        ),
    ] = None,
    load_label: Annotated[
        str | None, typer.Option(metavar="start|centre|end", help="--label for the load alone.")
    ] = None,
    confidence: Confidence = 0.95,
    station: Station = None,
    raw: Raw = False,
    as_json: AsJson = False,
) -> None:
    """Schedule a battery to shave each day's or month's peak, and replay the schedule on measured days."""
    from pyralog import forecast as library
    from pyralog.io import ReadOptions, check_output, write_table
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
        library.load_model(model) if model else None,
        forecast,
        load,
        reading,
        pv_kw=pv_kw,
        battery=battery,
        confidence=confidence,
        measured=measured or None,
        station=station,
        forecast_options=own,
        billing=billing.lower(),
        demand_charge=demand_charge,
        peak_kw=peak_kw,
        sweep=[] if sweep is None else _parse_sweep(sweep, battery),
        load_label=ReadOptions.from_text(label=load_label).label,
        raw=raw,
    )
    if out:
        if is_page(out):
            write_page("Battery schedule", [dispatch_section(result, battery)], out)
        else:
            write_table(result.schedule, out, label=result.label)
        say(f"Wrote {out}, stamped as the load is: at the {result.label} of each interval")
    _print(result, as_json)


def _parse_sweep(text: str, battery: "Battery") -> "list[Battery]":
    sizes = [size.split(":", 1) for size in text.split(",")]
    try:
        numbers = [[float(number) for number in size] for size in sizes]
    except ValueError:
        raise InputError(
            f"--sweep {text!r} is not a list of sizes, such as 500,2000 or 500:250,2000:400"
        ) from None
    return [battery.resized(*size) for size in numbers]


def _print(result: "Dispatch", as_json: bool) -> None:
    from pyralog.report.sections.forecast.dispatch import dispatch_in_words

    if as_json:
        plans = {"replayed": result.is_replay, "plans": result.summary, "days": result.days}
        months = {} if result.months is None else {"months": result.months, "sweep": result.sweep}
        show_json(plans | months | {"left_out": result.left_out and result.left_out.as_json()})
    elif result.months is None:
        show_table(
            (result.summary if result.is_replay else result.days.drop("plan", "^shortfall.*$")).to_dicts()
        )
    else:
        for table in (result.months.drop("demand_charge", strict=False), result.summary, result.sweep):
            if table is not None:
                show_table(table.to_dicts())
                show("")
        show(dispatch_in_words(result))
