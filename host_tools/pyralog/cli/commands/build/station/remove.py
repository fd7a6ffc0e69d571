"""``pyralog station remove``."""

from typing import Annotated

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder, StationName
from pyralog.cli.output import show


def attach(group: typer.Typer) -> None:
    @group.command(epilog="Example: pyralog station remove bench")
    def remove(
        name: StationName,
        undo: Annotated[bool, typer.Option("--undo", help="Bring a removed station back.")] = False,
        archive: ArchiveFolder = DEFAULT_ARCHIVE,
    ) -> None:
        """Take a station out of lists and analyses, and refuse its uploads. Its blocks are kept."""
        from pyralog.archive import Archive
        from pyralog.archive.mending.removing import remove_station, restore_station

        if undo:
            restore_station(Archive(archive), name)
            show(f"{name} is back, with its blocks and its key.")
        else:
            folder = remove_station(Archive(archive), name)
            show(f"{name} is removed. Its blocks and files are kept in {folder}; --undo brings them back.")
