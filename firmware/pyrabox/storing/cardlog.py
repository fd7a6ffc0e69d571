"""The log on the card: one preallocated file, written in place. docs/format/card.md gives the bytes.

The file system is changed once, when the file is made. After that it only tells where each sector of the
file lies, so no power cut can damage it.
"""

import struct
from binascii import crc32

from micropython import const

from pyrabox.core import block
from pyrabox.drivers.sdcard import SECTOR, SdCard, SectorError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from io import BufferedReader

    from vfs import VfsFat

STATE = "<4sI32sIIIII"  # magic, version, station, generation, head, acknowledged, boot, next sequence
DATED_AT = const(60)  # in the state: day and second of the last block with a confirmed date
_DAY_AT = const(48)  # in a block, like the next
_FAULTS_AT = const(132)
STATE_MAGIC = b"PYRS"
STATE_VERSION = const(1)
SNAPSHOTS_AT = const(2)
RING_AT = const(4)
UNSAVED_BLOCKS = const(64)  # at most this many follow the head that the state records
_BAD_SECTORS_SKIPPED = const(4)


class UnusableCardError(OSError):
    """The card works but cannot take a log. The argument is one of block.CARD_STATES."""


class Cursor:
    """Reads sectors of a file. It is quick when moving forward, so writing and uploading each have one."""

    def __init__(self, files: "VfsFat", name: str) -> None:
        self._files = files
        self._name = name
        self._file: "BufferedReader | None" = None

    def read(self, number: int, target: bytearray) -> None:
        file, self._file = self._file, None  # a read that fails leaves FatFs on the wrong cluster
        file = file or self._files.open(self._name, "rb")
        file.seek(number * SECTOR)
        if file.readinto(target) != SECTOR:
            raise OSError("log is cut short")
        self._file = file


class CardLog:
    """A ring of blocks. ``head`` and ``acknowledged`` count the blocks ever written and ever uploaded.

    ``card_resume.open_log`` makes one.
    """

    def __init__(self, card: SdCard, station: bytes, boot: int) -> None:
        self.head = self.acknowledged = self.capacity = 0
        self.takes_snapshots = False  # not while the last boot's still wait for room in the ring
        self.dated_before = (0, 0)  # day and second of an earlier boot's last confirmed block
        self.dated = (0, 0)
        self.card = card
        self.station = station
        self.boot = boot
        self.sector = bytearray(SECTOR)
        self.generation = self.sequence = self._saved_head = self._saved_acknowledged = self._snapshots = 0
        self.fixed: list[int] = []  # where on the card the sectors before the ring lie
        self.writer: Cursor
        self.reader: Cursor

    def free(self) -> int:
        """Blocks that fit before unacknowledged ones would be overwritten."""
        return self.capacity - (self.head - self.acknowledged)

    def append(self, finished: bytearray) -> None:
        """Write a block and read it back. A bad sector is passed over."""
        for _ in range(_BAD_SECTORS_SKIPPED):
            if self.free() <= 0:
                raise UnusableCardError("full")
            if self.head - self._saved_head >= self.interval():
                self.save_state()
            try:
                self._write(self._slot(self.head), finished)
            except SectorError:
                self.head += 1
                continue
            self.head += 1
            self.take_date(finished)
            self.follow(finished, self.boot, self.sequence)
            return
        raise UnusableCardError("failing")

    def snapshot(self, unfinished: bytearray) -> None:
        """Keep the open block, in two places by turns so that a torn write spares the last copy."""
        self._snapshots += 1
        self.write_at(self.fixed[SNAPSHOTS_AT + self._snapshots % 2], unfinished)

    def read(self, position: int, target: bytearray) -> None:
        """Read the block at ``position``, or zeros if its sector is bad."""
        try:
            self.reader.read(self._slot(position), target)
        except SectorError:
            target[:] = bytes(SECTOR)

    def acknowledge(self, position: int) -> None:
        """The receiver has everything before ``position``."""
        self.acknowledged = position
        if position - self._saved_acknowledged >= self.interval():
            self.save_state()

    def save_state(self) -> None:
        """Record both positions, twice. Blocks of this boot written later are found again without it."""
        self.generation += 1
        state = bytearray(SECTOR)
        counts = (self.generation, self.head, self.acknowledged, self.boot, self.sequence)
        struct.pack_into(STATE, state, 0, STATE_MAGIC, STATE_VERSION, self.station, *counts)
        struct.pack_into("<iI", state, DATED_AT, *self.dated)
        struct.pack_into("<I", state, block.CRC_AT, crc32(memoryview(state)[: block.CRC_AT]))
        failures = 0
        for copy in (self.generation % 2, 1 - self.generation % 2):
            try:
                self.write_at(self.fixed[copy], state)
            except SectorError:
                failures += 1
        if failures == 2:
            raise UnusableCardError("failing")
        self._saved_head, self._saved_acknowledged = self.head, self.acknowledged

    def interval(self) -> int:
        return min(UNSAVED_BLOCKS, self.capacity // 2)

    def _slot(self, position: int) -> int:
        return RING_AT + position % self.capacity

    def _write(self, number: int, data: bytearray) -> None:
        self.writer.read(number, self.sector)  # which shows where on the card that sector is
        self.write_at(self.card.last_read, data)

    def write_at(self, sector: int, data: bytearray) -> None:
        self.card.writeblocks(sector, data)
        self.card.readblocks(sector, self.sector)
        if self.sector != data:
            raise SectorError("sector %d does not keep what is written" % sector)

    def take_date(self, written: bytearray) -> None:
        if written[5] == block.SAMPLES and not written[_FAULTS_AT + 1] & block.DATE_FAULT >> 8:
            flags = written[block.WORDS_AT + 4 * written[6] - 4]
            if not flags & block.UNCONFIRMED and flags & block.TIME_CLASS != block.UNSTAMPED:
                self.dated = struct.unpack_from("<iI", written, _DAY_AT)

    def follow(self, written: bytearray, boot: int, first_unseen: int) -> bool:
        """Whether a block is new since a state was saved, and not a leftover of an earlier lap or use."""
        its_boot, sequence = struct.unpack_from("<II", written, block.STATION_AT + block.STATION_BYTES)
        if its_boot != boot or sequence < first_unseen:
            return False
        self.sequence = max(self.sequence, sequence + 1)
        return True
