"""``pyralog station list``."""

from typing import TYPE_CHECKING, Any

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder
from pyralog.cli.options import AsJson
from pyralog.cli.output import show, show_json, show_table

if TYPE_CHECKING:
    from pyralog.archive.problems import Problem


def attach(group: typer.Typer) -> None:
    @group.command("list", epilog="Example: pyralog station list --json")
    def show_all(archive: ArchiveFolder = DEFAULT_ARCHIVE, as_json: AsJson = False) -> None:
        """List the registered stations, and any slips: two boxes, a move, refused blocks, a lost key."""
        from pyralog.archive import Archive
        from pyralog.field import list_stations

        show_stations(list_stations(archive).to_dicts(), Archive(archive).problems(), as_json)


def show_stations(rows: list[dict[str, Any]], problems: "list[Problem]", as_json: bool) -> None:
    """Print rows of ``list_stations``, and a line for each problem."""
    if as_json:
        show_json({"stations": rows, "problems": [problem._asdict() for problem in problems]})
        return
    if not rows:
        show("No station is registered; start with pyralog station add.")
    show_filled(rows)
    for problem in problems:
        show(str(problem))


def show_filled(rows: list[dict[str, Any]]) -> None:
    """Print the columns that hold anything, with positions to a metre."""
    filled = [name for name in (rows[0] if rows else ()) if any(row[name] is not None for row in rows)]
    for row in rows:
        row.update({name: f"{row[name]:.5f}" for name in ("latitude", "longitude") if row[name] is not None})
    show_table([{name: row[name] for name in filled} for row in rows], {"offset": "W/m²"})
