"""``pyralog demo``."""

from pathlib import Path
from typing import Annotated

import typer

from pyralog.cli.options import AsJson
from pyralog.cli.output import progress, say, show, show_json


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: pyralog demo --out demo")(demo)


def demo(
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the report and its data.")] = Path(
        "demo"
    ),
    as_json: AsJson = False,
) -> None:
    """Run the whole chain on five simulated boxes under a generated sky, and print the report's path."""
    from pyralog.demo import chain

    say("Running five simulated boxes under generated clouds, then the WVM, a forecast fit and the report.")
    with progress("Simulating seconds") as advance:
        report = chain.demo(out, progress=advance).absolute()
    if as_json:
        show_json({"report": report})
    else:
        show(str(report))
