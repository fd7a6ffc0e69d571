"""NREL's MIDC, whose time column is named after its zone."""

from dataclasses import replace

from pyralog.io.messages import TOLERATED_SHARE, warn
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import SURPLUS, Sheet
from pyralog.io.times.zones import ABBREVIATIONS

NAME = "MIDC"


def from_grid(grid: Grid) -> Sheet | None:
    """Stamps end their interval. Each station words its own channels, so they are known by their names."""
    header = grid.find("DOY")
    header = grid.find("DATE (MM/DD/YYYY)") if header is None else header
    names = set() if header is None else {name.upper().removeprefix("HOUR-") for name in grid.rows[header]}
    if not names & (ABBREVIATIONS.keys() - {"Z"}):
        return None
    return replace(_without_unnamed_channels(grid.sheet), logger=True, label="end")


def _without_unnamed_channels(sheet: Sheet) -> Sheet:
    """The header may leave out a station's last channels. A decimal comma would not widen every row."""
    surplus = sheet.cells[SURPLUS]
    if (surplus > 0).sum() <= sheet.column(1).count() * (1 - TOLERATED_SHARE):
        return sheet
    warn(
        f"{sheet.source}: its rows have more cells than the header's {len(sheet.names)}, which were not read"
    )
    return replace(sheet, cells=sheet.cells.with_columns(surplus.clip(upper_bound=0)))
