"""``pyralog report``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyralog.cli.checking import Raw
from pyralog.cli.options import AsJson, DataPaths, reads_data
from pyralog.cli.output import progress, say, show, show_json
from pyralog.cli.plant_options import CloudBearing, CloudSpeed, FootprintFlags, Limit, flag_groups

if TYPE_CHECKING:
    from pyralog.io import ReadOptions


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: pyralog report run/archive --out report.html")(report)


@reads_data
@flag_groups
def report(
    data: DataPaths,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="Page to write.")],
    reading: "ReadOptions",
    footprint: FootprintFlags,
    limit: Limit = 10.0,
    cloud_speed: CloudSpeed = None,
    cloud_bearing: CloudBearing = None,
    forecast: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Forecasts of the same days, to fit and score. Repeatable."),
    ] = None,
    load: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A load in kW, to replay peak shaving on the forecast."),
    ] = None,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="Heading of the page.")] = None,
    note: Annotated[str | None, typer.Option(metavar="TEXT", help="A paragraph for the top.")] = None,
    raw: Raw = False,
    as_json: AsJson = False,
) -> None:
    """Write one page that opens offline: a plant's ramps and storage first, then every other analysis.

    With no plant described, it is a square of 30 MW.
    """
    from pyralog.report import build_report
    from pyralog.report.first_screen import as_text

    with progress("Writing the report") as advance:
        answer = build_report(
            data, out, reading, plant=footprint.plant(usual=True), limit=limit, cloud_speed=cloud_speed,
            cloud_bearing=cloud_bearing, forecast=forecast or None, load=load, title=title, note=note,
            raw=raw, progress=advance,
        )  # fmt: skip
    if as_json:
        show_json({"out": out, "answer": [vars(statement) for statement in answer]})
    else:
        show(as_text(answer))
        say(f"wrote {out}")
