"""``pyralog station list``."""

from typing import Any

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder
from pyralog.cli.options import AsJson
from pyralog.cli.output import show, show_json, show_table


def attach(group: typer.Typer) -> None:
    @group.command("list", epilog="Example: pyralog station list --json")
    def show_all(archive: ArchiveFolder = DEFAULT_ARCHIVE, as_json: AsJson = False) -> None:
        """List the registered stations."""
        from pyralog.field import list_stations

        show_stations(list_stations(archive).to_dicts(), as_json)


def show_stations(rows: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        show_json({"stations": rows})
    elif not rows:
        show("No station is registered; start with pyralog station add.")
    else:
        filled = [name for name in rows[0] if any(row[name] is not None for row in rows)]
        for row in rows:
            row.update(
                {name: f"{row[name]:.5f}" for name in ("latitude", "longitude") if row[name] is not None}
            )
        show_table([{name: row[name] for name in filled} for row in rows])
