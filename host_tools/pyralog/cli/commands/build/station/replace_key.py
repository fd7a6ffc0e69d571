"""``pyralog station replace-key``."""

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder, StationName
from pyralog.cli.output import show


def attach(group: typer.Typer) -> None:
    @group.command(epilog="Example: pyralog station replace-key roof")
    def replace_key(name: StationName, archive: ArchiveFolder = DEFAULT_ARCHIVE) -> None:
        """Give a station a new key. The old one stops working at once."""
        from pyralog.archive import Archive

        Archive(archive).registry.replace_key(name)
        show(f"{name} has a new key. Flash its box again; until then it logs, and its uploads wait.")
