"""``pyralog station rename``."""

from typing import Annotated

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder, StationName
from pyralog.cli.output import show


def attach(group: typer.Typer) -> None:
    @group.command(epilog="Example: pyralog station rename roof north-roof")
    def rename(
        name: StationName,
        new: Annotated[str, typer.Argument(metavar="NEW", help="Its name from now on.")],
        merge: Annotated[
            bool, typer.Option("--merge", help="NEW is a station that took over; join NAME's past to it.")
        ] = False,
        archive: ArchiveFolder = DEFAULT_ARCHIVE,
    ) -> None:
        """Give a station, with all its past, another name."""
        from pyralog.archive import Archive
        from pyralog.archive.mending.renaming import rename_station

        rename_station(Archive(archive), name, new, merge=merge)
        show(f"{name} is now {new}. Blocks that still carry the old name go there too.")
