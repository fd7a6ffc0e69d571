"""``pyralog pull``."""

from typing import TYPE_CHECKING, Annotated

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder
from pyralog.cli.options import AsJson
from pyralog.cli.output import progress, say, show, show_json, show_table
from pyralog.cli.units import span

if TYPE_CHECKING:
    from pyralog.field import PullReport

_MOST_LINES = 5


def register(app: typer.Typer) -> None:
    @app.command(epilog="Example: pyralog pull /media/CARD --archive archive")
    def pull(
        sources: Annotated[
            list[str],
            typer.Argument(
                metavar="SOURCE...",
                help="A mounted card, a card's image or device, another archive, or usb (or a box's port).",
                show_default=False,
            ),
        ],
        archive: ArchiveFolder = DEFAULT_ARCHIVE,
        parquet: Annotated[
            bool, typer.Option(help="Also write Parquet for other tools. Pyralog itself reads the blocks.")
        ] = True,
        from_start: Annotated[
            bool, typer.Option("--from-start", help="Ask a box on USB again for what it gave before.")
        ] = False,
        as_json: AsJson = False,
    ) -> None:
        """Read a card, an image or a box on USB into an archive.

        The source is never changed. After an interruption, run the same command again.
        """
        from dataclasses import asdict

        from pyralog.field import pull

        with progress("Pulling") as advance:
            report = pull(sources, archive, parquet=parquet, from_start=from_start, progress=advance)
        if as_json:
            show_json(asdict(report) | {"problems": [each._asdict() for each in report.problems]})
        else:
            _show(report)
        for problem in report.problems:
            (say if as_json else show)(str(problem))


def _show(report: "PullReport") -> None:
    counts = {"unreadable": report.unreadable, "put aside": report.refused}
    rare = "".join(f", {count} {what}" for what, count in counts.items() if count)
    show(f"Blocks: {report.new} new, {report.known} already in the archive, {report.damaged} damaged{rare}.")
    show_table(
        [
            {
                "station": each.station,
                "first": each.first,
                "last": each.last,
                "days": len(each.days),
                "seconds": sum(each.days.values()),
                "gaps": len(each.gaps),
                "new blocks": each.new,
            }
            for each in report.stations
        ]
    )
    for each in report.stations:
        for start, end in sorted(sorted(each.gaps, key=lambda gap: gap[0] - gap[1])[:_MOST_LINES]):
            length = span((end - start).total_seconds())
            show(f"{each.station}: gap of {length} from {start:%Y-%m-%dT%H:%M:%SZ}")
        if len(each.gaps) > _MOST_LINES:
            show(f"{each.station}: and {len(each.gaps) - _MOST_LINES} shorter gaps, which --json lists")
        if each.absent:
            show(f"{each.station}: the archive lacks {each.absent} of the blocks that the box made")
        if each.unstamped:
            show(f"{each.station}: {each.unstamped} s are kept but have no time, as the box had no GPS fix")
    for file, sector in report.damaged_at[:_MOST_LINES]:
        show(f"damaged: sector {sector} of {file}")
