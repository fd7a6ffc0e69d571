"""The footprint of a PV plant."""

import math
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

import polars as pl

from pyralog.clouds.sky import along_and_across
from pyralog.days.sampling import number, with_metres
from pyralog.errors import InputError, positive
from pyralog.frames import Frame, as_frame
from pyralog.io import read_stations
from pyralog.io.stations import with_positions
from pyralog.plant.outline import fill_outline
from pyralog.plant.separations import grid_separations, separations

ACRES_PER_MW = 8.0  # Dyreson 2014, section 4.2
USUAL_MW = 30.0  # the thesis's test case, for a study that is given no plant
_ACRE = 4046.8564224  # m²
_POSITIONS_A_SIDE = 300
_PLACE = ("x", "y", "latitude", "longitude")

# A stations file, a frame like one, or pairs of x and y in metres.
Positions: TypeAlias = Frame | str | os.PathLike[str] | Iterable[Sequence[float]]


def square_side(capacity_mw: float, acres_per_mw: float) -> float:
    """The side of a square plant in metres."""
    return math.sqrt(positive(capacity_mw, "--plant-mw") * positive(acres_per_mw, "--acres-per-mw") * _ACRE)


@dataclass(frozen=True, eq=False)
class Plant:
    """A plant's footprint. Make one with ``from_capacity``, ``from_positions`` or ``from_outline``.

    ``separations`` has ``east`` and ``north`` (m), and the ``share`` of all pairs of positions so far apart.
    ``area`` is in m². ``capacity_mw`` is None for positions that were given none. ``places`` has the
    positions, as ``x, y`` and, where known, ``latitude, longitude``; it is None for a square with no place.
    """

    separations: pl.DataFrame
    positions: int
    area: float
    capacity_mw: float | None
    places: pl.DataFrame | None = None

    @classmethod
    def from_capacity(cls, capacity_mw: float, *, acres_per_mw: float = ACRES_PER_MW) -> "Plant":
        """A square plant, evenly filled (Dyreson 2014, section 4.2)."""
        side = square_side(capacity_mw, acres_per_mw)
        count, spacing = _POSITIONS_A_SIDE, side / _POSITIONS_A_SIDE
        return cls(grid_separations(count, spacing, count, spacing), count**2, side**2, capacity_mw)

    @classmethod
    def from_positions(cls, positions: Positions, *, capacity_mw: float | None = None) -> "Plant":
        """Equal parts at ``positions``: a file or frame with ``x, y`` in metres or ``latitude, longitude``.

        A list or array of (x, y), as pvlib takes, serves too. Sums over pairs are exact up to 1,000
        positions. The area is that of the square with the same spread.
        """
        if isinstance(positions, list | tuple) or getattr(positions, "strides", None):
            positions = _pairs(cast(Iterable[Sequence[float]], positions))
        if isinstance(positions, str | os.PathLike):
            source, table = str(positions), with_metres(read_stations(positions))
        else:
            source, table = "the plant", with_metres(as_frame(cast(Frame, positions)))
        placed = (table["x"].is_finite() & table["y"].is_finite()).fill_null(False)
        if table.is_empty():
            raise InputError(f"{source} has no positions; give at least one")
        if not placed.all():
            raise InputError(
                f"{source}: position {(~placed).arg_true()[0] + 1} has no coordinates; fill or remove it"
            )
        x, y = table["x"], table["y"]
        area = 6 * (number(x.var(ddof=0)) + number(y.var(ddof=0)))
        capacity = None if capacity_mw is None else positive(capacity_mw, "--capacity-mw")
        return cls(separations(x, y), len(table), area, capacity, table.select(_PLACE))

    @classmethod
    def from_outline(
        cls,
        outline: str | os.PathLike[str] | Mapping[str, Any],
        *,
        capacity_mw: float | None = None,
        acres_per_mw: float = ACRES_PER_MW,
    ) -> "Plant":
        """A plant that fills the polygons of a GeoJSON file or mapping, less their holes.

        With no ``capacity_mw``, the capacity follows from the area.
        """
        footprint = fill_outline(outline)
        cells, area = footprint.cells, footprint.area
        capacity = area / square_side(1, acres_per_mw) ** 2
        if capacity_mw is not None:
            capacity = positive(capacity_mw, "--capacity-mw")
        places = with_positions(cells.with_columns(station=None), footprint.origin).select(_PLACE)
        return cls(separations(cells["x"], cells["y"]), len(cells), area, capacity, places)

    def __str__(self) -> str:
        size = f"{self.area / 1e4:,.1f} hectares"
        return f"{self.capacity_mw:.4g} MW on {size}" if self.capacity_mw else size

    def length_along(self, bearing: float | None) -> float:
        """Length (m) of the even strip with the plant's spread toward ``bearing``; for None, on average."""
        east, north, share = self.separations.select("east", "north", "share")
        if bearing is None:
            squares = (east * east + north * north) / 2
        else:
            squares = along_and_across(east, north, bearing)[0] ** 2
        return math.sqrt(6 * (squares.dot(share) or 0))


def _pairs(positions: Iterable[Sequence[float]]) -> pl.DataFrame:
    try:
        return pl.DataFrame([(float(x), float(y)) for x, y in positions], ["x", "y"], orient="row")
    except (TypeError, ValueError):
        raise InputError("a list of positions must hold pairs of x and y in metres") from None


def described_plant(
    plant_mw: float | None = None,
    positions: Positions | None = None,
    outline: str | os.PathLike[str] | None = None,
    *,
    acres_per_mw: float = ACRES_PER_MW,
    capacity_mw: float | None = None,
) -> Plant:
    """The plant of a command's flags: exactly one of ``plant_mw``, ``positions`` and ``outline``."""
    if sum(choice is not None for choice in (plant_mw, positions, outline)) != 1:
        raise InputError(
            "describe the plant with exactly one of --plant-mw P, --positions FILE or --outline FILE"
        )
    if outline is not None:
        return Plant.from_outline(outline, capacity_mw=capacity_mw, acres_per_mw=acres_per_mw)
    if positions is not None:
        return Plant.from_positions(positions, capacity_mw=capacity_mw)
    assert plant_mw is not None
    if capacity_mw is not None:
        raise InputError("--plant-mw is the capacity already; leave out --capacity-mw")
    return Plant.from_capacity(plant_mw, acres_per_mw=acres_per_mw)
