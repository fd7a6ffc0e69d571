"""Options of the commands that prepare and inspect boxes."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

DEFAULT_ARCHIVE = Path("archive")
ArchiveFolder = Annotated[
    Path,
    typer.Option("--archive", metavar="DIR", envvar="PYRALOG_ARCHIVE", help="The archive of the stations."),
]
StationName = Annotated[str, typer.Argument(metavar="NAME", help="The station.")]
Port = Annotated[
    str | None,
    typer.Option("--port", metavar="PORT", help="The box's serial port, if it is not the only one on USB."),
]
Since = Annotated[
    dt.datetime | None,
    typer.Option(
        "--since",
        metavar="DATE",
        formats=["%Y-%m-%d", "%Y-%m-%dT%H:%M", "%Y-%m-%dT%H:%M:%S", "%Y-%m-%dT%H:%M:%S%z"],
        help="The UTC day or time from which the change holds.",
    ),
]
