"""Options of the commands that work day by day."""

from typing import Annotated

import typer

Scheduler = Annotated[
    str | None,
    typer.Option(
        "--scheduler", metavar="ADDRESS", help="Run the days on this Dask cluster, not on this machine."
    ),
]
Cache = Annotated[
    bool, typer.Option("--cache/--no-cache", help="Reuse the results of days that have not changed.")
]
