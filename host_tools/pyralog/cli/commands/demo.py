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
    """Run the whole chain on five simulated boxes under a generated sky, and give a plant's answer."""
    from pyralog.demo import chain
    from pyralog.report.first_screen import as_text

    say("Running five simulated boxes under generated clouds, and analysing what they log.")
    with progress("Simulating seconds") as advance:
        report, answer = chain.run_demo(out.absolute(), advance)
    if as_json:
        show_json({"report": report, "answer": [vars(statement) for statement in answer]})
    else:
        say(f"\n{as_text(answer)}\n\nThe picture and the details are in:")
        show(str(report))
