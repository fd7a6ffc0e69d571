"""``pyralog verify``."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder
from pyralog.cli.options import AsJson
from pyralog.cli.output import progress, say, show, show_json

if TYPE_CHECKING:
    from pyralog.archive.mending.verification import Verdict


def register(app: typer.Typer) -> None:
    @app.command(epilog="Example: pyralog verify --archive archive")
    def verify(
        archive: ArchiveFolder = DEFAULT_ARCHIVE,
        write_off: Annotated[
            bool, typer.Option("--write-off", help="Give up the lost blocks, and report them no more.")
        ] = False,
        as_json: AsJson = False,
    ) -> None:
        """Check every file of an archive, and name each lost span and the card that can restore it.

        It exits with 1 on damage, and is safe while the receiver runs.
        """
        from pyralog.archive import Archive
        from pyralog.archive.mending.verification import verify_archive

        with progress("Verifying") as advance:
            verdict = verify_archive(Archive(archive), write_off=write_off, progress=advance)
        if as_json:
            show_json({"sound": verdict.is_sound, "blocks": verdict.blocks, **findings_of(verdict)})
        else:
            state = "Nothing is damaged" if verdict.is_sound else "The archive is damaged"
            show(f"{verdict.blocks} blocks are intact. {state}.")
        conclude(verdict, as_json)


def findings_of(verdict: "Verdict") -> dict[str, object]:
    """What ``--json`` says of the damage."""
    return {
        "lost": [asdict(loss) for loss in verdict.lost],
        "written_off": [asdict(loss) for loss in verdict.written_off],
        "damaged": verdict.damaged,
        "problems": [problem._asdict() for problem in verdict.problems],
    }


def conclude(verdict: "Verdict", as_json: bool) -> None:
    """Print a line for each finding, and exit with 1 on damage."""
    given_up = [f"{loss.station}: wrote off {loss.span}" for loss in verdict.written_off]
    for finding in (*verdict.lost, *given_up, *verdict.damaged, *verdict.problems):
        (say if as_json else show)(str(finding))
    if not verdict.is_sound:
        raise typer.Exit(1)
