"""``pyralog station upgrade``."""

from pathlib import Path
from typing import Annotated

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder
from pyralog.cli.fleet_options import AllStations, StationNames, chosen
from pyralog.cli.options import AsJson
from pyralog.cli.ordering import show_ordered


def attach(group: typer.Typer) -> None:
    @group.command(epilog="Example: pyralog station upgrade --all")
    def upgrade(
        names: StationNames = None,
        everyone: AllStations = False,
        firmware: Annotated[
            Path | None,
            typer.Option(
                metavar="DIR", help="A folder with main.py and pyrabox/. Default: this Pyralog's own."
            ),
        ] = None,
        archive: ArchiveFolder = DEFAULT_ARCHIVE,
        as_json: AsJson = False,
    ) -> None:
        """Send new firmware to boxes in the field.

        A box keeps it only if it logs and uploads with it, and otherwise returns to the old.
        """
        from pyralog.field import upgrade_firmware

        show_ordered(upgrade_firmware(archive, chosen(names, everyone), firmware), as_json)
