"""``pyralog rebuild``."""

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder
from pyralog.cli.options import AsJson
from pyralog.cli.output import progress, show, show_json


def register(app: typer.Typer) -> None:
    @app.command(epilog="Example: pyralog rebuild --archive archive")
    def rebuild(archive: ArchiveFolder = DEFAULT_ARCHIVE, as_json: AsJson = False) -> None:
        """Check an archive's blocks, and make its Parquet files again.

        It is safe while the receiver runs. Use it after restoring a backup.
        """
        from pyralog.archive import Archive

        with progress("Rebuilding") as advance:
            files = Archive(archive).refresh(rebuild=True, progress=advance)
        if as_json:
            show_json({"files": files})
        else:
            show(f"Parquet files written, one for each station and day: {files}")
