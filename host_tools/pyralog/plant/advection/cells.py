"""Where a plant lies among the stations, as a few dozen places that stand for it."""

import math
from dataclasses import dataclass

import polars as pl

from pyralog.clouds.kriging import on_station_axes
from pyralog.days.sampling import number
from pyralog.plant.footprint import Plant
from pyralog.plant.separations import z_order

_CELLS, _LATTICE_STEP = 89, 55  # Fibonacci numbers: their lattice is even when seen from any direction
_ONE_SKY = 10_000.0  # m


@dataclass(frozen=True)
class Cells:
    """Equal parts of a plant at ``x, y`` (m) on the stations' axes, and its ``separations``.

    ``placing`` says in words how it was placed, where that was not as given.
    """

    x: list[float]
    y: list[float]
    separations: pl.DataFrame
    placing: str = ""


def place_plant(plant: Plant, stations: pl.DataFrame) -> Cells:
    """``stations`` has ``x, y`` and, where known, ``latitude, longitude``."""
    # Rounded, since the last digits of parallel sums differ between runs, and these key the cache.
    separations = plant.separations.cast(pl.Float32).cast(pl.Float64)
    centre_x, centre_y = (number(stations[axis].median()) for axis in "xy")
    middle = "the middle of the network" if len(stations) > 1 else "the sensor"
    if plant.places is None:
        side, turns = math.sqrt(plant.area), range(_CELLS)
        x = [centre_x + side * ((n + 0.5) / _CELLS - 0.5) for n in turns]
        y = [centre_y + side * ((n * _LATTICE_STEP % _CELLS + 0.5) / _CELLS - 0.5) for n in turns]
        return Cells(x, y, separations, f"The plant is a square around {middle}.")

    places = plant.places
    if len(places) > _CELLS:
        evenly = ((pl.int_range(_CELLS, eager=True) + 0.5) * (len(places) / _CELLS)).cast(pl.UInt32)
        places = places[z_order(places["x"], places["y"])[evenly]]
    if not places["latitude"].has_nulls() and not stations["latitude"].count():
        # Metres that were worked out from the degrees lie around zero; any others are the user's own.
        if math.hypot(*plant.places.select(pl.col("x", "y").mean()).row(0)) < 0.2 * math.sqrt(plant.area) + 1:
            placing = f"The sensors have no latitude and longitude, so the plant is put around {middle}."
            x, y = (places["x"] + centre_x).to_list(), (places["y"] + centre_y).to_list()
            return Cells(x, y, separations, placing)
        places = places.select("x", "y")
    placed = on_station_axes(places, stations)
    east, north, placing = placed["x"], placed["y"], ""
    gaps = (number(((east - x) ** 2 + (north - y) ** 2).min()) for x, y in stations.select("x", "y").rows())
    if (gap := math.sqrt(min(gaps))) > _ONE_SKY:
        east, north = east - number(east.mean()) + centre_x, north - number(north.mean()) + centre_y
        placing = (
            f"The plant's positions lie {gap / 1000:,.0f} km from the nearest sensor, under other clouds or "
            f"on other axes, so its shape is put around {middle}."
        )
    return Cells(east.to_list(), north.to_list(), separations, placing)
