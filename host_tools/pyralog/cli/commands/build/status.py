"""``pyralog status``."""

import typer

from pyralog.cli.box_options import Port
from pyralog.cli.options import AsJson
from pyralog.cli.output import show, show_json


def register(app: typer.Typer) -> None:
    @app.command(epilog="Example: pyralog status --port COM5")
    def status(
        port: Port = None,
        as_json: AsJson = False,
    ) -> None:
        """Show a box's reading, fix, clock, card, battery and backlog over USB. It goes on logging."""
        from pyralog.field.cable.status import box_status, status_lines

        state = box_status(port)
        if as_json:
            show_json(state)
            return
        for label, text in status_lines(state):
            show(f"{label:<8} {text}")
