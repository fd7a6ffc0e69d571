"""``pyralog inspect``."""

from typing import TYPE_CHECKING

import typer

from pyralog.cli.options import AsJson, DataPaths, reads_data
from pyralog.cli.output import show, show_json, show_table
from pyralog.cli.units import span

if TYPE_CHECKING:
    from pyralog.io import Inspection, ReadOptions
    from pyralog.io.inspection import InspectedFile
    from pyralog.io.series.contents import Fact

_ROLES = ("time", "station", "issued", "latitude", "longitude", "altitude", "power")


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: pyralog inspect logger.dat --tz -07:00")(inspect)


@reads_data
def inspect(data: DataPaths, reading: "ReadOptions", as_json: AsJson = False) -> None:
    """Show how files are understood, and what came from the file, a flag or a guess."""
    from pyralog.io import inspect_data

    found = inspect_data(data, reading)
    if as_json:
        files = [
            {key: vars(value) if hasattr(value, "origin") else value for key, value in vars(file).items()}
            for file in found.files
        ]
        show_json(
            {
                "files": files,
                "stations": found.stations,
                "interval_seconds": found.interval,
                "gaps_of": found.quantity,
            }
        )
        return
    for file in found.files:
        _show_file(file)
    _show_stations(found)


def _show_file(file: "InspectedFile") -> None:
    show(file.source)
    show(f"Format    {file.format}")
    show(f"Zone      {_fact(file.zone)}")
    show(f"Stamps    at the {file.label.value} of their interval ({file.label.origin})")
    show(f"Stations  {_fact(file.naming)}")
    for remark in file.remarks:
        show(f"Note      {remark}")
    show("")
    rows = []
    for header, name, name_from, unit, unit_from, converted in file.columns.rows():
        read_as = "left out" if name is None else f"{name} ({name_from})"
        own_name = name is not None and not converted and name.startswith(header) and name not in _ROLES
        rows.append(
            {
                "column": header,
                "read as": "as it stands" if own_name else read_as,
                "unit": unit and f"{unit} ({unit_from})",
                "read in": converted,
            }
        )
    show_table(rows)
    show("")


def _show_stations(found: "Inspection") -> None:
    show(f"Step      {span(found.interval.total_seconds())}")
    show("")
    show_table(
        [
            {
                "station": row["station"],
                "position": row["position_from"] and f"{_position(row)} ({row['position_from']})",
                "first": row["first"],
                "last": row["last"],
                "rows": row["rows"],
                f"gaps in {found.quantity}": row["gaps"],
                "missing": span(row["missing_seconds"]),
                "longest": span(row["longest_gap_seconds"]),
            }
            for row in found.stations.to_dicts()
        ]
    )


def _fact(fact: "Fact") -> str:
    return f"{fact.value} ({fact.origin})"


def _position(row: dict[str, float]) -> str:
    return f"{row['latitude']:g}°, {row['longitude']:g}°, {row['altitude'] or 0:g} m"
