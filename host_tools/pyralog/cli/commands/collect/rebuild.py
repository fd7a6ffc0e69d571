"""``pyralog rebuild``."""

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder
from pyralog.cli.commands.collect.verify import conclude, findings_of
from pyralog.cli.options import AsJson
from pyralog.cli.output import progress, show, show_json


def register(app: typer.Typer) -> None:
    @app.command(epilog="Example: pyralog rebuild --archive archive")
    def rebuild(archive: ArchiveFolder = DEFAULT_ARCHIVE, as_json: AsJson = False) -> None:
        """Check an archive's blocks, and make its Parquet files again.

        It is safe while the receiver runs. Use it after restoring a backup. It exits with 1 if
        blocks are lost, and names them as verify does.
        """
        from pyralog.archive import Archive
        from pyralog.archive.mending.verification import rebuild_archive

        with progress("Rebuilding") as advance:
            files, verdict = rebuild_archive(Archive(archive), progress=advance)
        if as_json:
            show_json({"files": files} | ({} if verdict.is_sound else findings_of(verdict)))
        else:
            show(f"Parquet files written, one for each station and day: {files}")
        conclude(verdict, as_json)
