"""Reads the sectors of a mounted card, an image or a disk, even a failing one, and never writes."""

import os
import stat
from collections.abc import Callable, Iterator
from contextlib import suppress
from io import FileIO
from pathlib import Path

from pyrabox.core import block
from pyralog.archive import is_archive
from pyralog.errors import InputError

_CHUNK_BYTES = 2 << 20
_MOST_READ_ERRORS_IN_A_ROW = 2048  # sectors; more means that the card has gone


def files_of(source: Path, archive: Path) -> list[Path]:
    """A file or a disk itself, or the logs and images in a folder."""
    if not source.exists():
        raise InputError(f"{source} does not exist; name a mounted card, an image of one, or usb")
    if not source.is_dir():
        mode = source.stat().st_mode
        if not (
            stat.S_ISREG(mode) or stat.S_ISBLK(mode) or source.name.startswith("rdisk")
        ):  # macOS's raw disks
            raise InputError(f"{source} is not a file, a disk or a box's port; name a card, an image, or usb")
        return [source]
    if archive.resolve().is_relative_to(source.resolve()):
        raise InputError(
            f"the archive {archive} would lie inside {source}, which pull never changes; put it elsewhere"
        )
    found = [
        Path(folder, name)
        for folder, _, names in os.walk(source)
        for name in names
        if name.lower().endswith((".pyb", ".img")) and not name.startswith(".")
    ]
    removed = source / "removed" if is_archive(source) else None
    return sorted(file for file in found if file.is_file() and removed not in file.parents)


def sectors_in(file: Path) -> int:
    """The length in sectors, or 0 if the system will not tell."""
    with file.open("rb", buffering=0) as opened, suppress(OSError):
        return opened.seek(0, os.SEEK_END) // block.SIZE  # a disk has no size in its status
    return 0


def chunks(file: Path, unreadable: Callable[[str, int], None]) -> Iterator[tuple[int, bytes]]:
    """Pieces of a file, each with the number of its first sector. ``unreadable`` hears of bad sectors."""
    with FileIO(file) as opened:
        at = 0
        while True:
            try:
                opened.seek(at)
                data = opened.read(_CHUNK_BYTES)
            except OSError:
                data = b"".join(_sector_by_sector(opened, at, unreadable))
            if len(data) > block.SIZE:
                data = data[: len(data) - len(data) % block.SIZE]  # a short read must not shift the sectors
            if not data:
                return
            yield at // block.SIZE, data
            at += len(data)


def _sector_by_sector(opened: FileIO, start: int, unreadable: Callable[[str, int], None]) -> Iterator[bytes]:
    """A chunk of a failing card, with zeros for what cannot be read."""
    failures = 0
    for at in range(start, start + _CHUNK_BYTES, block.SIZE):
        try:
            opened.seek(at)
            yield opened.read(block.SIZE)
            failures = 0
        except OSError as error:
            failures += 1
            if failures > _MOST_READ_ERRORS_IN_A_ROW:
                raise InputError(
                    f"{opened.name} cannot be read from byte {at} on ({error.strerror}); put the card back "
                    "and pull again, or pull an image of it. What was read before is stored"
                ) from None
            unreadable(str(opened.name), at // block.SIZE)
            yield bytes(block.SIZE)
