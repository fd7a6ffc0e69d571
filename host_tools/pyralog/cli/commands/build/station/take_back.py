"""``pyralog station take-back``."""

from typing import Annotated

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder
from pyralog.cli.options import AsJson
from pyralog.cli.output import show, show_json


def attach(group: typer.Typer) -> None:
    @group.command(epilog="Example: pyralog station take-back roof")
    def take_back(
        name: Annotated[
            str | None, typer.Argument(metavar="[NAME]", help="The station. Default: all.")
        ] = None,
        to: Annotated[
            str | None,
            typer.Option(
                metavar="STATION", help="Where they go. Default: the station they name, or else NAME."
            ),
        ] = None,
        archive: ArchiveFolder = DEFAULT_ARCHIVE,
        as_json: AsJson = False,
    ) -> None:
        """Take in the blocks that were put aside in refused/, as those of a renamed box are."""
        from pyralog.archive import Archive
        from pyralog.archive.mending.taking_back import take_back

        added = take_back(Archive(archive), name, to=to)
        if as_json:
            show_json(
                {"new": added.new, "known": added.known, "stations": added.stations, "left": added.reasons}
            )
            return
        show(f"Blocks: {added.new} taken back, {added.known} already in the archive.")
        for station, count in added.stations.items():
            show(f"{station}: {count} new blocks")
        for reason, count in added.reasons.items():
            show(f"{count} blocks are {reason}, and stay in refused/")
