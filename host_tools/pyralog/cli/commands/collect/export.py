"""``pyralog export``."""

import csv
from typing import TYPE_CHECKING, Annotated

import typer

from pyralog.cli.options import AsJson, DataPaths, Out, reads_data
from pyralog.cli.output import progress, say, show_json

if TYPE_CHECKING:
    from pyralog.io import ReadOptions


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: pyralog export logger.dat --tz -07:00 --out tidy.csv")(export)


@reads_data
def export(
    data: DataPaths,
    out: Out,
    reading: "ReadOptions",
    ramps: Annotated[
        bool, typer.Option("--ramps", help="Write the ramps that an archive's boxes found.")
    ] = False,
    issued_by: Annotated[
        int | None,
        typer.Option(
            metavar="HOUR", help="Of forecasts, use those issued by this local hour of the day before."
        ),
    ] = None,
    only: Annotated[str | None, typer.Option(metavar="A,B", help="Write only these stations.")] = None,
    kept: Annotated[
        str | None, typer.Option("--columns", metavar="ghi,dni", help="Write only these columns.")
    ] = None,
    every: Annotated[
        str | None, typer.Option(metavar="INTERVAL", help="Average to this interval: 10s, 5min, 1h, 1d.")
    ] = None,
    wide: Annotated[
        bool, typer.Option("--wide/--long", help="A column for each station, or a row for each.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Convert an archive, loggers' files or forecasts into one table in UTC."""
    from pyralog.io import export_data

    with progress("Exporting") as advance:
        rows = export_data(
            data,
            out,
            reading,
            ramps=ramps,
            issued_by=issued_by,
            progress=advance,
            only=_names(only),
            columns=_names(kept),
            every=every,
            wide=wide,
            remark=say,
        )
    if as_json:
        show_json({"out": out, "rows": rows})
    else:
        say(f"Wrote {rows:,} rows to {out}")


def _names(text: str | None) -> list[str] | None:
    """Names set off by commas. One that holds a comma goes in double quotes."""
    return (
        None
        if text is None
        else [name.strip() for name in next(csv.reader([text], skipinitialspace=True), [])] or [""]
    )
