"""A record of what each segment was given, by which its losses can be named.

A receipt is written after its blocks are synced, and is not synced itself. So the receipts may fall short
of the blocks, but never promise one that was not on the disk.
"""

import json
import time
from binascii import crc32
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pyrabox.core import block
from pyralog.archive.blocks.stamping import DAY_S, is_credible
from pyralog.archive.layout import file_name
from pyralog.archive.sectors import column, is_counting, reader, runs

FOLDER = "receipts"
FOUND = "?"  # the source of blocks that were stored without a receipt
_stamp = reader("kind", "count", "day", "second", "built")


class Receipt(NamedTuple):
    """So many ``blocks`` from one sequence number to another, whose counts add up to ``entries``.

    ``start`` and ``end`` are Unix times by the blocks' own stamps, 0 if unknown. ``source`` is what was
    pulled, and empty for an upload. One for no blocks writes its numbers off.
    """

    first: int
    last: int
    blocks: int
    entries: int
    start: int
    end: int
    source: str


def folder_of(root: Path, station: str) -> Path:
    return root / FOLDER / file_name(station)


def path_of(root: Path, station: str, segment: str) -> Path:
    return folder_of(root, station) / segment.replace(".pyb", ".txt")


def beside(segment: Path) -> Path:
    """The receipts of a file under ``blocks/``."""
    return segment.parents[2] / FOLDER / segment.parent.name / f"{segment.stem}.txt"


def for_blocks(data: bytes, source: str) -> Iterator[Receipt]:
    """A receipt for each run of consecutive blocks of one segment."""
    sequences = column(data, "sequence")
    offsets = (number - row for row, number in enumerate(sequences))
    for run in [data] if is_counting(sequences) else runs(data, offsets):
        counts, first = column(run, "count"), column(run[: block.SIZE], "sequence")[0]
        start, end = _seconds(run[: block.SIZE])[0], _seconds(run[-block.SIZE :])[1]
        yield Receipt(first, first + len(counts) - 1, len(counts), sum(counts), start, end, source)


def add(path: Path, receipts: Iterable[Receipt], *, is_new: bool = False) -> None:
    """Append those that the file lacks. Blocks are safe without them, so a failure is no error.

    The file of a segment that ``is_new`` begins with the time of its arrival.
    """
    texts = (json.dumps(each).encode() for each in receipts)
    lines = [b"\n%08x %b" % (crc32(text), text) for text in texts]  # a torn line then spoils no other
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a+b") as file:
            file.seek(0)
            held = file.read()
            file.write(b"%.3f" % time.time() if is_new and not held else b"")
            file.write(b"".join(line for line in lines if line not in held))


def read(path: Path) -> list[Receipt]:
    """The intact receipts of a segment."""
    try:
        lines = path.read_bytes().split(b"\n")
    except FileNotFoundError:
        return []
    return [
        Receipt(*json.loads(line[9:]))
        for line in lines
        if line[:9] == b"%08x " % crc32(line[9:]) and line[9:]
    ]


def arrival(path: Path) -> float:
    """The Unix time at which the archive got a segment's first block; 0 if that was before receipts."""
    try:
        with path.open("rb") as file:
            return float(file.readline(32))
    except (OSError, ValueError):
        return 0.0


def written_off(receipts: Iterable[Receipt]) -> set[int]:
    """The numbers of the blocks that are known to be lost for good."""
    return {number for each in receipts if not each.blocks for number in range(each.first, each.last + 1)}


def _seconds(sector: bytes) -> tuple[int, int]:
    kind, count, day, second, built = _stamp(sector)
    if not (day and is_credible(day, second, built)):
        return 0, 0
    start = day * DAY_S + second
    return start, start + (0 if kind == block.NOTE else count)
