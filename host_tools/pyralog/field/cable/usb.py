"""Reading the blocks of a box's card and internal flash over USB."""

import struct
import warnings
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from pyrabox.core.block import SIZE, is_intact
from pyralog.errors import InputError, PyralogWarning
from pyralog.field.cable.link import BoxError, Link
from pyralog.field.cable.ports import choose_port, is_port

__all__ = ["is_port", "read_box"]

_SECTORS_AT_ONCE = 64  # 3 s on an ESP32's console
_OPEN_READOUT = """
try: from pyrabox.service.readout import Readout
except ImportError: from pyrabox.readout import Readout  # release 0.1.0
box = Readout()
"""


@dataclass(frozen=True)
class _Run:
    """Consecutive sectors of a file on the box."""

    file: str
    first: int
    count: int
    bookmark: tuple[str, int] | None = None  # the log, and how many of its blocks are read after this run
    may_be_unwritten: bool = False


def read_box(
    port: str, bookmarks: Mapping[str, int], *, progress: Callable[[int, int], None] | None = None
) -> Iterator[tuple[bytes, dict[str, int]]]:
    """Yield a box's 512-byte sectors, damaged ones included, each lot with the bookmarks that follow it.

    Given the last bookmarks again, it goes on where it stopped. The box does not log meanwhile; it restarts
    when the iterator ends or is closed.
    """
    marks = dict(bookmarks)
    with Link(choose_port(port)) as link:
        link.interrupt(soft_reset=True)
        try:
            link.run(_OPEN_READOUT)
        except BoxError as error:
            raise InputError(f"{error}; it does not run Pyralog, so flash it or pull its card") from None
        logs, spooled, fault = link.evaluate("(box.logs(), box.spooled(), box.card_fault)")
        if fault:
            warnings.warn(
                f"the box cannot read its card ({fault}); take the card out and pull it or its image",
                PyralogWarning,
                stacklevel=2,
            )
        runs = [_Run(name, 0, count) for name, count in spooled if count]
        for log in [] if fault else logs:
            runs += _runs_of_log(link, marks, *log)
        done, total = 0, sum(run.count for run in runs)
        for run in runs:
            data = _fetch(link, run)
            sectors = [data[at : at + SIZE] for at in range(0, len(data), SIZE)]
            if not (fault or all(map(any, sectors))) and link.evaluate("box.card_fault"):
                raise InputError(f"the box on {link.port} lost its card; push it in, and pull again")
            if run.bookmark:
                log_name, position = run.bookmark
                marks = {**marks, log_name: position, f"{log_name} check": zlib.adler32(sectors[-1])}
            yield b"".join(each for each in sectors if not run.may_be_unwritten or is_intact(each)), marks
            done += run.count
            if progress:
                progress(done, total)


def _runs_of_log(
    link: Link,
    marks: Mapping[str, int],
    file: str,
    station: bytes,
    ring_at: int,
    capacity: int,
    head: int,
    unsaved: int,
) -> list[_Run]:
    name = station.rstrip(b"\0").decode(errors="replace") + file
    if head < 0:
        warnings.warn(
            f"{file[1:]} has lost its index and is left out; take the card out and pull it",
            PyralogWarning,
            stacklevel=2,
        )
        return []

    def between(first: int, last: int, written: bool) -> Iterator[_Run]:
        while first < last:
            count = min(last - first, _SECTORS_AT_ONCE, capacity - first % capacity)
            bookmark = (name, first + count) if written else None
            yield _Run(file, ring_at + first % capacity, count, bookmark, not written)
            first += count

    oldest, start = max(0, head - capacity), marks.get(name, 0)
    # The same name may be another card's, or this one's after formatting: the last block read must match.
    if not oldest < start <= head or marks.get(f"{name} check") != zlib.adler32(
        _fetch(link, next(between(start - 1, start, True)))
    ):
        start = oldest
    snapshots = _Run(file, ring_at - 2, 2, may_be_unwritten=True)
    return [*between(start, head, True), *between(head, head + min(unsaved, capacity), False), snapshots]


def _fetch(link: Link, run: _Run) -> bytes:
    for _ in range(3):
        link.start(f"box.send({run.file!r}, {run.first}, {run.count})")
        data = link.read(run.count * SIZE + 4)
        link.finish()
        if data[-4:] == struct.pack("<I", zlib.crc32(data[:-4])):
            return data[:-4]
    raise InputError(f"data from {link.port} keeps arriving damaged; try another cable, and pull again")
