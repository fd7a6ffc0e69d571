"""``pyralog report``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyralog.cli.options import AsJson, DataPaths, reads_data
from pyralog.cli.output import progress, say, show_json

if TYPE_CHECKING:
    from pyralog.io import ReadOptions


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: pyralog report run/archive --out report.html")(report)


@reads_data
def report(
    data: DataPaths,
    out: Annotated[Path, typer.Option(metavar="FILE.html", help="Page to write.")],
    reading: "ReadOptions",
    plant_mw: Annotated[
        float | None,
        typer.Option(metavar="P", help="Smooth to a square plant of this capacity. Default: 30."),
    ] = None,
    positions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Or to one at these positions.")
    ] = None,
    outline: Annotated[Path | None, typer.Option(metavar="FILE", help="Or in this GeoJSON outline.")] = None,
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
    as_json: AsJson = False,
) -> None:
    """Write one page that opens offline, with every analysis that the data supports."""
    from pyralog.plant.footprint import described_plant
    from pyralog.report import build_report

    given = (plant_mw, positions, outline)
    plant = described_plant(*given) if any(each is not None for each in given) else None
    with progress("Writing the report") as advance:
        build_report(
            data, out, reading, plant=plant, forecast=forecast or None, load=load, title=title, note=note,
            progress=advance,
        )  # fmt: skip
    if as_json:
        show_json({"out": out})
    else:
        say(f"Wrote {out}")
