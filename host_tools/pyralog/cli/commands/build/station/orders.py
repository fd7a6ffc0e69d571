"""``pyralog station orders``."""

from typing import Annotated

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder
from pyralog.cli.fleet_options import AllStations, StationNames, chosen
from pyralog.cli.options import AsJson
from pyralog.cli.output import say, show, show_json, show_table


def attach(group: typer.Typer) -> None:
    @group.command(epilog="Example: pyralog station orders roof")
    def orders(
        names: StationNames = None,
        everyone: AllStations = False,
        cancel: Annotated[bool, typer.Option("--cancel", help="Withdraw those that are still open.")] = False,
        archive: ArchiveFolder = DEFAULT_ARCHIVE,
        as_json: AsJson = False,
    ) -> None:
        """Show what became of each set, upgrade and resend."""
        from pyralog.field import cancel_orders, list_orders

        stations = chosen(names, everyone) if names or cancel else None
        if cancel:
            say(f"Orders withdrawn: {cancel_orders(archive, stations)}")
        table = list_orders(archive, stations)
        if as_json:
            show_json({"orders": table})
        elif table.is_empty():
            show("No order has been given; see pyralog station set, upgrade and resend.")
        else:
            show_table(table.to_dicts())
