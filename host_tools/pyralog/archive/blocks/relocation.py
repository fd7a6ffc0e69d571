"""Changes of several files that happen whole, even if the process is killed.

The steps go to ``pending.json`` first, and each can be repeated. Whoever next opens the archive, or stores a
block in it, finishes them.
"""

import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pyralog.archive.blocks import receipts, store
from pyralog.archive.layout import make_folder, read_document, write_document
from pyralog.archive.locking import locked
from pyralog.atomic import delete, move, sync_folder
from pyralog.errors import InputError

PENDING = "pending.json"

# The verb, a path within the archive, and more:
#   write PATH DOCUMENT; move PATH TARGET; delete PATH; files FOLDER TARGET BOOTS (null for all)
Step = Sequence[Any]
Plan = Callable[[], list[Step]]


def carry_out(root: Path, plan: Plan) -> None:
    """Make a plan while nobody else writes blocks or stations, and take its steps."""
    make_folder(root / "stations")
    with locked(root), locked(root / "stations"):
        _take_steps(root)
        write_document(root / PENDING, {"steps": plan()})
        _take_steps(root)


def finish(root: Path) -> None:
    """Complete a change that was interrupted, or wait for one that is under way."""
    if not os.path.exists(f"{root}/{PENDING}"):
        return
    try:
        with locked(root), locked(root / "stations"):
            _take_steps(root)
    except OSError as error:
        raise InputError(
            f"{root} has a change of stations that is half made, and cannot be finished ({error.strerror}); "
            "run pyralog verify as a user who may write there"
        ) from None


@contextmanager
def names_fixed(root: Path) -> Iterator[None]:
    """Hold off changes, with none half made. Every writer of blocks is within this."""
    while True:
        finish(root)
        with locked(root, shared=True):
            if not (root / PENDING).exists():  # or its maker was killed while this waited
                yield
                return


def _take_steps(root: Path) -> None:
    if not (root / PENDING).exists():
        return
    for verb, name, *more in read_document(root / PENDING)["steps"]:
        path = _within(root, name)
        if verb == "write":
            write_document(path, more[0])
        elif verb == "move":
            move_file(path, _within(root, more[0]))
        elif verb == "files":
            _move_files(path, _within(root, more[0]), more[1])
        elif path.is_dir():
            shutil.rmtree(path)
        else:
            delete(path)
        if path.parent.is_dir():
            sync_folder(path.parent)
    delete(root / PENDING)
    sync_folder(root)


def _within(root: Path, name: str) -> Path:
    if not name or Path(name).anchor or ".." in Path(name).parts:
        raise InputError(f"{root / PENDING} names {name!r}, which is not in the archive; delete that file")
    return root / name


def move_file(source: Path, target: Path) -> None:
    """Durably, if it is still there. A folder that this makes is as private as the one it leaves."""
    if source.exists():
        make_folder(target.parent, source.parent.stat().st_mode & 0o777)
        move(source, target)
        sync_folder(target.parent)


def _move_files(source: Path, target: Path, boots: Sequence[str] | None) -> None:
    """A file that is in both folders is merged."""
    if not source.is_dir():
        return
    for name in sorted(os.listdir(source)):
        if name.startswith(".") or (boots is not None and name.partition("-")[0] not in boots):
            continue
        make_folder(target)
        if (target / name).exists() and store.SEGMENT_NAME.fullmatch(name):
            store.absorb(source / name, target / name)
            delete(source / name)
        elif (target / name).exists() and name.endswith(".txt"):
            receipts.add(target / name, receipts.read(source / name))
            delete(source / name)
        else:
            move(source / name, target / name)
    if target.is_dir():
        sync_folder(target)
    sync_folder(source)
    if boots is None:
        for hidden in source.glob(".*"):
            delete(hidden)
        with suppress(OSError):  # a reader on Windows; an empty folder does no harm
            source.rmdir()
