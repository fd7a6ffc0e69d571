"""``pyralog station revoke-key``."""

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder, StationName
from pyralog.cli.output import show


def attach(group: typer.Typer) -> None:
    @group.command(epilog="Example: pyralog station revoke-key roof")
    def revoke_key(name: StationName, archive: ArchiveFolder = DEFAULT_ARCHIVE) -> None:
        """Refuse a station's uploads, as when its box is stolen. Its data stays."""
        from pyralog.archive import Archive

        Archive(archive).registry.revoke_key(name)
        show(f"The key of {name} is revoked. If its box is lost, change the Wi-Fi password too.")
