"""``pyralog station resend``."""

from typing import Annotated

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder
from pyralog.cli.fleet_options import AllStations, StationNames, chosen, day_or_time
from pyralog.cli.options import AsJson
from pyralog.cli.ordering import show_ordered


def attach(group: typer.Typer) -> None:
    @group.command(epilog="Example: pyralog station resend roof --from 2026-06-15 --to 2026-06-16")
    def resend(
        start: Annotated[str, typer.Option("--from", metavar="DATE", help="The first UTC day, or a time.")],
        names: StationNames = None,
        everyone: AllStations = False,
        end: Annotated[
            str, typer.Option("--to", metavar="DATE", help="The last UTC day, or a time.")
        ] = "now",
        archive: ArchiveFolder = DEFAULT_ARCHIVE,
        as_json: AsJson = False,
    ) -> None:
        """Ask boxes to send a span again from their cards."""
        from pyralog.field import ask_again

        span = day_or_time(start, "--from"), day_or_time(end, "--to")
        show_ordered(ask_again(archive, chosen(names, everyone), *span), as_json)
