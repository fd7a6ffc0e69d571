"""Finds the blocks of a span on the card, to send them again."""

import struct

from micropython import const

from pyrabox.core import block

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from pyrabox.storing.cardlog import CardLog
    from pyrabox.storing.store import Store

_STRIDE = const(64)
_DAY_AT = const(48)
_DONE = const(-1)
_NO_CARD = const(-2)


class Run:
    """Blocks of the card's log that the receiver has acknowledged before."""

    def __init__(self, store: "Store", log: "CardLog", first: int, count: int) -> None:
        self.count = count
        self._store, self._log, self._first = store, log, first

    def read(self, number: int, target: bytearray) -> None:
        if not self._store.on_card(self._log, lambda: self._log.read(self._first + number, target)):
            raise OSError("card lost during an upload")

    def acknowledge(self) -> None:
        pass


def find_run(
    store: "Store", minutes: "list[int]", position: int
) -> "Generator[None, None, tuple[Run | None, int]]":
    """The next run from ``position`` that may touch those Unix minutes, and where to go on after it.

    A run is passed over only if the blocks at both of its ends are surely dated, and lie on one side of the
    span. So the dates on a card need not rise, and a wrong one costs only an upload.
    """
    log = store.log
    if log is None:
        return None, _NO_CARD
    sector = bytearray(block.SIZE)
    position, end = max(position, log.head - log.capacity), log.acknowledged
    every = Run(store, log, 0, end)
    side = None
    while position < end:
        count = min(_STRIDE, end - position)
        if side is None:
            every.read(position, sector)
            side = _side(sector, minutes)
        every.read(min(position + count, end - 1), sector)
        if not side or _side(sector, minutes) != side:
            return Run(store, log, position, count), position + count
        position += count
        yield
    return None, _DONE


def _side(sector: bytearray, minutes: "list[int]") -> int:
    """-1 before the span, 1 after it, and 0 within it or in doubt."""
    if not block.is_intact(sector) or sector[5] == block.NOTE:
        return 0
    flags = block.read_sample(sector, 0)[1]
    if flags & block.UNCONFIRMED or flags & block.TIME_CLASS >= block.UNBOUNDED:
        return 0
    day, second = struct.unpack_from("<iI", sector, _DAY_AT)
    minute = day * 1440 + second // 60
    return -1 if minute < minutes[0] else int(minute > minutes[1])
