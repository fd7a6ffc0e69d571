"""``pyralog station history``."""

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder, StationName
from pyralog.cli.commands.build.station.listing import show_filled
from pyralog.cli.options import AsJson
from pyralog.cli.output import show_json


def attach(group: typer.Typer) -> None:
    @group.command(epilog="Example: pyralog station history roof")
    def history(name: StationName, archive: ArchiveFolder = DEFAULT_ARCHIVE, as_json: AsJson = False) -> None:
        """Show a station's position, sensor and calibration in each period."""
        from pyralog.field.stations.registration import station_history

        rows = station_history(archive, name).to_dicts()
        if as_json:
            show_json({"periods": rows})
        else:
            show_filled([row | {"since": row["since"] or "the start"} for row in rows])
