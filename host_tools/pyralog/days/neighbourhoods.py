"""Which stations share a sky, and which are nearest to each."""

import datetime as dt
import math
from dataclasses import dataclass

import polars as pl

from pyralog.days.grid import Grid, nulls
from pyralog.io import Data, Site
from pyralog.solar import clear_sky, to_centre

# Within this distance the sun's timing differs by under 40 s, and one clear sky serves all.
RADIUS = 10_000.0  # m
# Stations with no positions of their own are taken to be this far from each other.
_UNKNOWN_DISTANCE = 1000.0  # m
# Lines between points this far apart follow the clear sky to 0.4 W/m², the most being at sunrise.
_SUN_STEP = dt.timedelta(seconds=15)
_EARTH_RADIUS = 6_371_000.0  # m

Place = tuple[float, float] | None


@dataclass(frozen=True)
class Neighbours:
    """Stations sorted by name, with metres east and north where they are known."""

    places: dict[str, Place]
    interval: dt.timedelta
    shift: dt.timedelta

    def grid(self, samples: pl.DataFrame) -> Grid | None:
        return Grid.of(samples, list(self.places), self.interval, self.shift)

    def distance(self, first: str, second: str) -> float:
        """Metres between two stations."""
        here, there = self.places[first], self.places[second]
        return math.dist(here, there) if here and there else _UNKNOWN_DISTANCE

    def nearest(self, stations: list[str], count: int = 4) -> pl.DataFrame:
        """``own`` and ``other`` (places in ``stations``) and ``distance``, for the nearest few of each."""
        rows = []
        for own, name in enumerate(stations):
            others = sorted((self.distance(name, far), n) for n, far in enumerate(stations) if n != own)
            rows += [(own, other, distance) for distance, other in others[:count]]
        return pl.DataFrame(rows, {"own": pl.Int64, "other": pl.Int64, "distance": pl.Float64}, orient="row")


@dataclass(frozen=True)
class Neighbourhood(Neighbours):
    """Stations under one sky."""

    site: Site

    def sun(self, grid: Grid, *columns: str) -> pl.DataFrame:
        """``time`` and these columns of `clear_sky`, for each slot of a grid."""
        times, stride = grid.times(), _SUN_STEP // grid.interval
        if stride < 2:
            return clear_sky(times, self.site, shift=grid.shift, columns=columns)
        slots = pl.int_range(0, grid.length + stride, stride, eager=True).clip(upper_bound=grid.length - 1)
        sun = clear_sky(times[slots], self.site, shift=grid.shift, columns=columns)
        between = (nulls(grid.length).scatter(slots, sun[name]).alias(name) for name in columns)
        return times.with_columns(between).with_columns(pl.col(columns).interpolate())


def neighbours_without_site(data: Data) -> Neighbours:
    """All the data's stations as one group, wherever on the globe they are."""
    rows = data.stations.sort("station").select("station", "x", "y").rows()
    places = _told_apart({name: None if None in (x, y) else (x, y) for name, x, y in rows})
    return Neighbours(places, data.interval, to_centre(data.label, data.interval))


def _told_apart(places: dict[str, Place]) -> dict[str, Place]:
    """One --site for all says nothing of where each stands."""
    return dict.fromkeys(places) if len(set(places.values())) == 1 else places


def neighbourhoods(data: Data) -> list[Neighbourhood]:
    """The data's stations in groups. Raises an error that names --site if no position is known."""
    middle = data.site()
    groups: list[dict[str, tuple[Site, Place]]] = []
    table = data.stations.sort("station").select("station", "latitude", "longitude", "altitude", "x", "y")
    for name, latitude, longitude, altitude, x, y in table.iter_rows():
        site = middle if None in (latitude, longitude) else Site(latitude, longitude, altitude or 0.0)
        near = (group for group in groups if _apart(next(iter(group.values()))[0], site) <= RADIUS)
        group = next(near, None)
        if group is None:
            groups.append(group := {})
        group[name] = (site, None if None in (x, y) else (x, y))
    found = []
    for group in groups:
        places = _told_apart({name: place for name, (_, place) in group.items()})
        site = middle if len(groups) == 1 else next(iter(group.values()))[0]
        found.append(Neighbourhood(places, data.interval, to_centre(data.label, data.interval), site))
    return found


def _apart(first: Site, second: Site) -> float:
    east = ((second.longitude - first.longitude + 180) % 360 - 180) * math.cos(math.radians(first.latitude))
    return _EARTH_RADIUS * math.radians(math.hypot(east, second.latitude - first.latitude))
