"""``pyralog metrics``"""

import datetime as dt
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from pyralog.cli.checking import Raw, open_checked
from pyralog.cli.options import AsJson, DataPaths, OptionalOut, reads_data
from pyralog.cli.output import progress, show, show_json, show_table
from pyralog.cli.scheduler import Cache, Scheduler
from pyralog.errors import InputError

if TYPE_CHECKING:
    from pyralog.io import ReadOptions

Series = Literal["indices", "deltas", "regulation", "sub-regulation"]


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: pyralog metrics ghi.csv --site 55.79,12.53,50 --out days.csv")(metrics)


@reads_data
def metrics(
    paths: DataPaths,
    reading: "ReadOptions",
    turbidity: Annotated[
        float | None, typer.Option(metavar="TL", help="Linke turbidity. Default: fitted.")
    ] = None,
    scale: Annotated[
        float | None, typer.Option(metavar="S", help="Factor on the clear sky. Default: fitted.")
    ] = None,
    series: Annotated[Series | None, typer.Option(help="Write this series to --out, not the days.")] = None,
    period: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Averaging period of --series deltas.")
    ] = None,
    raw: Raw = False,
    out: OptionalOut = None,
    as_json: AsJson = False,
    scheduler: Scheduler = None,
    cache: Cache = True,
) -> None:
    """Measure each day's variability: VI, DARR, NVI, indices, regulation, categories and typical weeks."""
    from pyralog.io import check_output, write_table
    from pyralog.variability.metrics import daily_metrics, indices_by_day, network_days
    from pyralog.variability.signals import derived_days

    page = out is not None and out.suffix.lower() == ".html"
    if series and (not out or page or as_json):
        raise InputError("--series writes a table and prints nothing; give --out FILE.csv, and no --json")
    if period is not None and (series != "deltas" or not 0 < period < 86400):
        raise InputError("--period goes with --series deltas, and is a positive number of seconds")
    if out:
        check_output(out)
    data = open_checked(paths, reading, raw, scheduler=scheduler, cache=cache)
    with progress("Measuring days") as step:
        if series == "indices" and out:
            days = indices_by_day(
                data, linke_turbidity=turbidity, scale=scale, scheduler=scheduler, cache=cache, progress=step
            )
            write_table(days, out)
            return
        if series and series != "indices" and out:
            span = None if period is None else dt.timedelta(seconds=period)
            write_table(derived_days(data, series, period=span, scheduler=scheduler, progress=step), out)
            return
        result = daily_metrics(
            data, linke_turbidity=turbidity, scale=scale, scheduler=scheduler, cache=cache, progress=step
        )
    if out and page:
        from pyralog.report.page import write_page
        from pyralog.report.sections.variability import metrics_section

        write_page("Daily variability", [metrics_section(result)], out)
    elif out:
        write_table(result.days, out)
    if as_json:
        show_json({**vars(result), "left_out": data.left_out.as_json()})
        return
    show_table(network_days(result.days).to_dicts())
    show("\nClear sky:")
    show_table(result.clear_sky.drop("station").unique(maintain_order=True).to_dicts())
    if not result.weeks.is_empty():
        show("\nRepresentative weeks:")
        show_table(result.weeks.to_dicts())
