"""Gives one of two boxes with the same name a station of its own."""

import dataclasses
from collections.abc import Iterator

from pyralog.archive.archive import Archive
from pyralog.archive.blocks import relocation
from pyralog.archive.blocks.boxes import SAME_PLACE_M, Boot, Box, site_of
from pyralog.archive.blocks.catalog import Catalog, catalog_of
from pyralog.archive.blocks.relocation import Step
from pyralog.archive.mending.steps import (
    FOLDERS,
    carry_out,
    entry_of,
    forget_derived,
    names_in_blocks,
    refuse_overlap,
    require,
    saved_catalog,
    write_route,
    write_station,
)
from pyralog.archive.mending.taking_back import take_twin
from pyralog.archive.problems import of_refused
from pyralog.archive.stations import routes
from pyralog.archive.stations.station import POSITION, Station
from pyralog.errors import InputError


def split_station(archive: Archive, name: str, new: str, *, box: str | None = None) -> None:
    """Make ``new`` the station of a second box that logged as ``name``.

    ``box`` is its label, or that of the first box to move that one. A new station takes the settings of
    ``name``, its position unless the blocks give another, and none of its calibrations.
    """
    root = archive.path
    require(archive, name)
    if new == name:
        raise InputError(f"{name!r} stays with one box; give the other a new name")
    has_twin = any(each[:2] == (name, "two boxes") for each in of_refused(root))
    if has_twin and not (box or catalog_of(root, name).intruders):
        relocation.carry_out(
            root, lambda: _registered_like(archive, name, _twin(catalog_of(root, name), None, new))
        )
        take_twin(archive, name, new)
        return

    def plan() -> list[Step]:
        catalog = saved_catalog(root, name)
        chosen = _intruder(catalog, box)
        boots = [boot.name for boot in chosen.boots]
        refuse_overlap(catalog_of(root, new), [span for boot in chosen.boots for span in boot.spans])
        return [
            *_registered_like(archive, name, _twin(catalog, chosen.boots[-1], new)),
            *_box_routes(catalog, chosen, new),
            *(["files", entry_of(folder, name), entry_of(folder, new), boots] for folder in FOLDERS[:2]),
            *forget_derived(root, name),
            *forget_derived(root, new),
        ]

    carry_out(archive, plan, name, new)


def _intruder(catalog: Catalog, label: str | None) -> Box:
    labels = [box.label for box in catalog.intruders]
    if not labels:
        raise InputError(
            f"only one box at a time has logged as {catalog.station!r}; to rename it, use station rename"
        )
    boxes = [*catalog.intruders, catalog.own_box]
    if label not in [box.label for box in boxes] and (label or len(labels) > 1):
        raise InputError(f"choose the box with --box: {', '.join(box.label for box in boxes)}")
    return next(box for box in boxes if label in (None, box.label))


def _twin(catalog: Catalog, last: Boot | None, name: str) -> Station:
    """With no position if its blocks cannot tell it; they then place it as they do any station."""
    station = dataclasses.replace(catalog.registered(), name=name, calibrations=(), history=())
    if last and not last.is_away and station.site:
        return station
    stated = site_of(last.header) if last and last.header["moved_m"] <= SAME_PLACE_M else None
    return station.changed(None, **(vars(stated) if stated else dict.fromkeys(POSITION)))


def _registered_like(archive: Archive, like: str, station: Station) -> list[Step]:
    """The key is made at once, since a plan holds no secret."""
    if station.name in archive.registry:
        return []
    archive.registry.prepare_key(station.name, like=like)
    return [write_station(station)]


def _box_routes(catalog: Catalog, box: Box, new: str) -> Iterator[Step]:
    """Its boots so far, and its later ones too if its blocks differ from those of the other boxes."""
    root, stated = catalog.root, names_in_blocks(catalog)
    own = {boot.name for boot in box.boots}
    headers = (catalog.last_header(name) for name in catalog.summaries if name[:8] not in own)
    others = {routes.box_key(header["box"], header["built"]) for header in headers if header}
    for name in {stated[boot] for boot in own}:
        route = routes.route_of(root, name)
        for boot in (boot for boot in box.boots if stated[boot.name] == name):
            route.boots[boot.name] = new
            key = routes.box_key(boot.header["box"], boot.header["built"])
            if boot.header["box"] and key not in others:
                route.boxes[key] = new
        yield write_route(root, name, route)
