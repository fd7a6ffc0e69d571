"""Renaming, splitting and removing stations. No block is changed or deleted."""

import dataclasses
import secrets
from collections.abc import Iterator
from pathlib import Path

from pyralog.archive.archive import Archive
from pyralog.archive.blocks import receipts, relocation
from pyralog.archive.blocks.boxes import SAME_PLACE_M, Boot, Box, overlap, site_of
from pyralog.archive.blocks.catalog import Catalog, catalog_of, saved_at, time_of
from pyralog.archive.blocks.relocation import Step
from pyralog.archive.layout import STATION_FILES, file_name, parquet_folder, stations_in
from pyralog.archive.mending.taking_back import take_twin
from pyralog.archive.problems import of_refused
from pyralog.archive.stations import routes
from pyralog.archive.stations.calibration import Calibration
from pyralog.archive.stations.station import DATED, POSITION, Earlier, Station, to_document
from pyralog.errors import InputError

REMOVED = "removed"
_FOLDERS = ("blocks", receipts.FOLDER, "refused")
_SAME_TIME_S = 60


def rename_station(archive: Archive, old: str, new: str, *, merge: bool = False) -> None:
    """Give a station, with all its past, another name. Its box may go on using the old one.

    With ``merge``, ``new`` is a station that took over from it, and keeps its own key and settings.
    """
    root = archive.path

    def plan() -> list[Step]:
        _require(archive, old)
        if old == new:
            raise InputError(f"the station is called {new!r} already")
        if (new in archive.names()) != merge:
            raise InputError(
                f"there is no station {new!r} to merge into; leave out --merge"
                if merge
                else f"station {new!r} exists; choose another name, or join the two with --merge"
            )
        catalog = _saved_catalog(root, old)
        station = _merged(archive, catalog, catalog_of(root, new))
        return [
            *([_registration(station)] if station else []),
            *_rerouted(catalog, new),
            *_carried(root, old, new, keep_own=merge),
            *_forgotten(root, new),
        ]

    _carry_out(archive, plan, old, new)


def split_station(archive: Archive, name: str, new: str, *, box: str | None = None) -> None:
    """Make ``new`` the station of a second box that logged as ``name``.

    ``box`` is its label, or that of the first box to move that one. A new station takes the settings of
    ``name``, its position unless the blocks give another, and none of its calibrations.
    """
    root = archive.path
    _require(archive, name)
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
        catalog = _saved_catalog(root, name)
        chosen = _intruder(catalog, box)
        boots = [boot.name for boot in chosen.boots]
        _refuse_overlap(catalog_of(root, new), [span for boot in chosen.boots for span in boot.spans])
        return [
            *_registered_like(archive, name, _twin(catalog, chosen.boots[-1], new)),
            *_box_routes(catalog, chosen, new),
            *(["files", _entry(folder, name), _entry(folder, new), boots] for folder in _FOLDERS[:2]),
            *_forgotten(root, name),
            *_forgotten(root, new),
        ]

    _carry_out(archive, plan, name, new)


def remove_station(archive: Archive, name: str) -> Path:
    """Take a station out of the lists and analyses, and refuse its uploads. Gives where its files now are."""
    root, shelf = archive.path, _entry(REMOVED, name)

    def plan() -> list[Step]:
        _require(archive, name)
        _saved_catalog(root, name)
        earlier = [
            entry for entry in _files(name) if (root / shelf / entry).exists() and (root / entry).exists()
        ]
        older = f"{shelf}/earlier-{secrets.token_hex(4)}"
        route = dataclasses.replace(routes.route_of(root, name), to=None)
        # Moved by a step, an earlier file would meet its successor when the steps are repeated.
        for entry in earlier:
            relocation.move_file(root / shelf / entry, root / older / entry)
        return [
            *([_route(root, name, route)] if routes.path_of(root, name).exists() else []),
            *(["move", entry, f"{shelf}/{entry}"] for entry in _files(name)),
            *(
                ["files", _entry(folder, name), f"{shelf}/{_entry(folder, name)}", None]
                for folder in _FOLDERS
            ),
            *_forgotten(root, name),
        ]

    relocation.carry_out(root, plan)
    return root / shelf


def is_removed(root: Path, name: str) -> bool:
    """Whether ``restore_station`` has anything to bring back."""
    shelf = root / _entry(REMOVED, name)
    return (shelf / _files(name)[0]).exists() or (shelf / _entry("blocks", name)).exists()


def restore_station(archive: Archive, name: str) -> None:
    """Undo ``remove_station``."""
    root, shelf = archive.path, _entry(REMOVED, name)

    def plan() -> list[Step]:
        if not is_removed(root, name):
            raise InputError(f"{root / REMOVED} has no station {name!r}")
        if name in archive.registry:
            raise InputError(f"there is a station {name!r} again; rename that one first")
        return [
            *(
                ["files", f"{shelf}/{_entry(folder, name)}", _entry(folder, name), None]
                for folder in _FOLDERS
            ),
            *(["move", f"{shelf}/{entry}", entry] for entry in _files(name)[::-1]),
            *_forgotten(root, name),
        ]

    relocation.carry_out(root, plan)
    archive.refresh(stations=[name])


def _carry_out(archive: Archive, plan: relocation.Plan, old: str, new: str) -> None:
    had_parquet = any(parquet_folder(archive.path, name).is_dir() for name in (old, new))
    relocation.carry_out(archive.path, plan)
    if had_parquet:
        archive.refresh(stations=[name for name in (old, new) if name in archive.names()])


def _require(archive: Archive, name: str) -> None:
    if name not in archive.names():
        now = routes.successor(archive.path, name)
        advice = "pyralog station list shows those it has" if now == name else f"it is now called {now!r}"
        raise InputError(f"{archive.path} has no station {name!r}; {advice}")


def _saved_catalog(root: Path, name: str) -> Catalog:
    """Saving it gives receipts to blocks that have none, and those move with the blocks."""
    catalog = catalog_of(root, name)
    catalog.save()
    return catalog


def _entry(folder: str, name: str, suffix: str = "") -> str:
    return f"{folder}/{file_name(name)}{suffix}"


def _files(name: str) -> list[str]:
    return [_entry(folder, name, suffix) for folder, suffix in (("stations", ".json"), *STATION_FILES)]


def _within(root: Path, path: Path) -> str:
    return path.relative_to(root).as_posix()


def _registration(station: Station) -> Step:
    return ["write", _entry("stations", station.name, ".json"), to_document(station)]


def _route(root: Path, name: str, route: routes.Route) -> Step:
    return ["write", _within(root, routes.path_of(root, name)), vars(route)]


def _forgotten(root: Path, name: str) -> list[Step]:
    return [["delete", _within(root, path)] for path in (parquet_folder(root, name), saved_at(root, name))]


def _carried(root: Path, old: str, new: str, *, keep_own: bool) -> Iterator[Step]:
    """What ``new`` has already stays, and its counterpart goes among the removed."""
    shelf = f"{_entry(REMOVED, old)}/merged-{secrets.token_hex(4)}"
    (registration, _), *others = zip(_files(old), _files(new), strict=True)
    for source, target in others:
        yield ["move", source, f"{shelf}/{source}" if keep_own and (root / target).exists() else target]
    for folder in _FOLDERS:
        yield ["files", _entry(folder, old), _entry(folder, new), None]
    yield from _forgotten(root, old)
    yield ["move", registration, f"{shelf}/{registration}"] if keep_own else ["delete", registration]


def _names_in_blocks(catalog: Catalog) -> dict[str, str]:
    """The name that each boot's blocks carry."""
    routed = {
        boot: name
        for name in stations_in(catalog.root / routes.FOLDER, ".json")
        for boot, station in routes.route_of(catalog.root, name).boots.items()
        if station == catalog.station
    }
    held = [
        *catalog.summaries,
        *(path.name for path in receipts.folder_of(catalog.root, catalog.station).glob("*")),
    ]
    return {name[:8]: routed.get(name[:8], catalog.station) for name in held}


def _rerouted(catalog: Catalog, new: str) -> Iterator[Step]:
    root, old = catalog.root, catalog.station
    for name in {old, *stations_in(root / routes.FOLDER, ".json")}:
        before = routes.route_of(root, name)
        route = before.renamed(old, new)
        if name == old:
            own = {boot: new for boot, stated in _names_in_blocks(catalog).items() if stated == old}
            route = routes.Route(new, sorted({*route.heirs, new}), route.boots | own, route.boxes)
        if name == new:
            route.to = None
        if route != before:
            yield _route(root, name, route)


def _merged(archive: Archive, old: Catalog, new: Catalog) -> Station | None:
    """The registration of ``old`` until the first sample of ``new``, and from then on that of ``new``."""
    first, second = (
        archive.registry.get(c.station) if c.station in archive.registry else None for c in (old, new)
    )
    _refuse_overlap(new, old.spans)
    if not (first and second) or not old.spans:
        either = second or first
        return either and dataclasses.replace(either, name=new.station)
    if new.spans and new.spans[0][0] < old.spans[-1][1] - _SAME_TIME_S:
        raise InputError(
            f"{new.station!r} begins before {old.station!r} ends; merge the earlier into the later"
        )
    handover = time_of(new.spans[0][0] if new.spans else old.spans[-1][1])
    then = first.at(handover)
    history = [
        *then.history,
        Earlier(until=handover, **{name: getattr(then, name) for name in DATED}),
        *(each for each in second.history if each.until > handover),
    ]
    started = [each for each in second.calibrations if each.start <= handover] or [Calibration()]
    calibrations = [
        *(each for each in first.calibrations if each.start < handover),
        *(
            [dataclasses.replace(started[-1], since=handover)]
            if first.calibrations or second.calibrations
            else []
        ),
        *(each for each in second.calibrations if each.start > handover),
    ]
    return dataclasses.replace(second, history=history, calibrations=calibrations).changed(None)


def _refuse_overlap(catalog: Catalog, spans: list[tuple[int, int]]) -> None:
    if overlap(catalog.spans, spans) > _SAME_TIME_S:
        raise InputError(
            f"{catalog.station!r} logged at the same time, and would be two boxes; choose another name"
        )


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
    return [_registration(station)]


def _box_routes(catalog: Catalog, box: Box, new: str) -> Iterator[Step]:
    """Its boots so far, and its later ones too if its blocks differ from those of the other boxes."""
    root, stated = catalog.root, _names_in_blocks(catalog)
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
        yield _route(root, name, route)
