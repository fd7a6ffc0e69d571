"""Puts a station away under ``removed/``, and brings it back."""

import dataclasses
import secrets
from pathlib import Path

from pyralog.archive.archive import Archive
from pyralog.archive.blocks import relocation
from pyralog.archive.blocks.relocation import Step
from pyralog.archive.mending.steps import (
    FOLDERS,
    REMOVED,
    entry_of,
    files_of,
    forget_derived,
    require,
    saved_catalog,
    write_route,
)
from pyralog.archive.stations import routes
from pyralog.errors import InputError


def remove_station(archive: Archive, name: str) -> Path:
    """Take a station out of the lists and analyses, and refuse its uploads. Gives where its files now are."""
    root, shelf = archive.path, entry_of(REMOVED, name)

    def plan() -> list[Step]:
        require(archive, name)
        saved_catalog(root, name)
        earlier = [
            entry for entry in files_of(name) if (root / shelf / entry).exists() and (root / entry).exists()
        ]
        older = f"{shelf}/earlier-{secrets.token_hex(4)}"
        route = dataclasses.replace(routes.route_of(root, name), to=None)
        # Moved by a step, an earlier file would meet its successor when the steps are repeated.
        for entry in earlier:
            relocation.move_file(root / shelf / entry, root / older / entry)
        return [
            *([write_route(root, name, route)] if routes.path_of(root, name).exists() else []),
            *(["move", entry, f"{shelf}/{entry}"] for entry in files_of(name)),
            *(
                ["files", entry_of(folder, name), f"{shelf}/{entry_of(folder, name)}", None]
                for folder in FOLDERS
            ),
            *forget_derived(root, name),
        ]

    relocation.carry_out(root, plan)
    return root / shelf


def is_removed(root: Path, name: str) -> bool:
    """Whether ``restore_station`` has anything to bring back."""
    shelf = root / entry_of(REMOVED, name)
    return (shelf / files_of(name)[0]).exists() or (shelf / entry_of("blocks", name)).exists()


def restore_station(archive: Archive, name: str) -> None:
    """Undo ``remove_station``."""
    root, shelf = archive.path, entry_of(REMOVED, name)

    def plan() -> list[Step]:
        if not is_removed(root, name):
            raise InputError(f"{root / REMOVED} has no station {name!r}")
        if name in archive.registry:
            raise InputError(f"there is a station {name!r} again; rename that one first")
        return [
            *(
                ["files", f"{shelf}/{entry_of(folder, name)}", entry_of(folder, name), None]
                for folder in FOLDERS
            ),
            *(["move", f"{shelf}/{entry}", entry] for entry in files_of(name)[::-1]),
            *forget_derived(root, name),
        ]

    relocation.carry_out(root, plan)
    archive.refresh(stations=[name])
