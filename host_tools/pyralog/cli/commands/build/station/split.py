"""``pyralog station split``."""

import shlex
from typing import Annotated

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder, StationName
from pyralog.cli.output import show


def attach(group: typer.Typer) -> None:
    @group.command(epilog="Example: pyralog station split roof yard")
    def split(
        name: StationName,
        new: Annotated[str, typer.Argument(metavar="NEW", help="The station of the second box.")],
        box: Annotated[
            str | None,
            typer.Option(metavar="ID", help="Which box, as pull and verify call it. Default: the second."),
        ] = None,
        archive: ArchiveFolder = DEFAULT_ARCHIVE,
    ) -> None:
        """Give one of two boxes with the same name another, with all that it has logged."""
        from pyralog.archive import Archive
        from pyralog.archive.mending.splitting import split_station

        split_station(Archive(archive), name, new, box=box)
        show(f"The other box of {name} is now station {new}, with all that it has logged.")
        show(f"Check its position and sensor (station list), and flash it with --station {shlex.quote(new)}.")
