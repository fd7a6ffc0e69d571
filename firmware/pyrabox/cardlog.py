"""The log on the card: one preallocated file, written in place. docs/format/card.md gives the bytes.

The file system is changed once, when the file is made. After that it only tells where each sector of the
file lies, so no power cut can damage it.
"""

import struct
from binascii import crc32

import vfs
from micropython import const

from pyrabox.core import block
from pyrabox.drivers.sdcard import SECTOR, CardError, SdCard, SectorError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_STATE = "<4sI32sIIIII"  # magic, version, station, generation, head, acknowledged, boot, next sequence
_DATED_AT = const(60)  # in the state: day and second of the last block with a confirmed date
_DAY_AT = const(48)  # in a block, like the next
_FAULTS_AT = const(132)
_STATE_MAGIC = b"PYRS"
_STATE_VERSION = const(1)
_SNAPSHOTS_AT = const(2)
RING_AT = const(4)
UNSAVED_BLOCKS = const(64)  # at most this many follow the head that the state records
_SMALLEST_RING = const(8)
_BAD_SECTORS_SKIPPED = const(4)


class UnusableCardError(OSError):
    """The card works but cannot take a log. The argument is one of block.CARD_STATES."""


def read_state(sector: bytearray) -> "tuple[bytes, int, int, int, int, int] | None":
    """Station, generation, head, acknowledged, boot and next sequence, if the sector is a sound state."""
    fields = struct.unpack_from(_STATE, sector)
    crc = struct.unpack_from("<I", sector, block.CRC_AT)[0]
    if fields[:2] != (_STATE_MAGIC, _STATE_VERSION) or crc != crc32(memoryview(sector)[: block.CRC_AT]):
        return None
    return fields[2:]


class _Cursor:
    """Reads sectors of a file. It is quick when moving forward, so writing and uploading each have one."""

    def __init__(self, files: "Any", name: str) -> None:
        self._files = files
        self._name = name
        self._file: "Any" = None

    def read(self, number: int, target: bytearray) -> None:
        file, self._file = self._file, None  # a read that fails leaves FatFs on the wrong cluster
        file = file or self._files.open(self._name, "rb")
        file.seek(number * SECTOR)
        if file.readinto(target) != SECTOR:
            raise OSError("log is cut short")
        self._file = file


class CardLog:
    """A ring of blocks. ``head`` and ``acknowledged`` count the blocks ever written and ever uploaded."""

    def __init__(self, card: SdCard, station: bytes, boot: int, kib: int) -> None:
        self.head = self.acknowledged = self.capacity = 0
        self.takes_snapshots = False  # not while the last boot's still wait for room in the ring
        self.dated_before = (0, 0)  # day and second of an earlier boot's last confirmed block
        self._dated = (0, 0)
        self._card = card
        self._station = station
        self._boot = boot
        self._sector = bytearray(SECTOR)
        self._generation = self._sequence = self._saved_head = self._saved_acknowledged = self._snapshots = 0
        try:
            files = vfs.VfsFat(card)  # type: ignore[abstract, arg-type]
            files.ilistdir("/")
        except (CardError, SectorError):
            raise
        except OSError:
            raise UnusableCardError("exfat" if self._is_exfat() else "unreadable")
        self._open(files, kib)
        self.save_state()
        self._recover_snapshots()

    def free(self) -> int:
        """Blocks that fit before unacknowledged ones would be overwritten."""
        return self.capacity - (self.head - self.acknowledged)

    def append(self, finished: bytearray) -> None:
        """Write a block and read it back. A bad sector is passed over."""
        for _ in range(_BAD_SECTORS_SKIPPED):
            if self.free() <= 0:
                raise UnusableCardError("full")
            if self.head - self._saved_head >= self._interval():
                self.save_state()
            try:
                self._write(self._slot(self.head), finished)
            except SectorError:
                self.head += 1
                continue
            self.head += 1
            self._take_date(finished)
            self._follow(finished, self._boot, self._sequence)
            return
        raise UnusableCardError("failing")

    def snapshot(self, unfinished: bytearray) -> None:
        """Keep the open block, in two places by turns so that a torn write spares the last copy."""
        self._snapshots += 1
        self._write_at(self._fixed[_SNAPSHOTS_AT + self._snapshots % 2], unfinished)

    def read(self, position: int, target: bytearray) -> None:
        """Read the block at ``position``, or zeros if its sector is bad."""
        try:
            self._reader.read(self._slot(position), target)
        except SectorError:
            target[:] = bytes(SECTOR)

    def acknowledge(self, position: int) -> None:
        """The receiver has everything before ``position``."""
        self.acknowledged = position
        if position - self._saved_acknowledged >= self._interval():
            self.save_state()

    def save_state(self) -> None:
        """Record both positions, twice. Blocks of this boot written later are found again without it."""
        self._generation += 1
        state = bytearray(SECTOR)
        counts = (self._generation, self.head, self.acknowledged, self._boot, self._sequence)
        struct.pack_into(_STATE, state, 0, _STATE_MAGIC, _STATE_VERSION, self._station, *counts)
        struct.pack_into("<iI", state, _DATED_AT, *self._dated)
        struct.pack_into("<I", state, block.CRC_AT, crc32(memoryview(state)[: block.CRC_AT]))
        failures = 0
        for copy in (self._generation % 2, 1 - self._generation % 2):
            try:
                self._write_at(self._fixed[copy], state)
            except SectorError:
                failures += 1
        if failures == 2:
            raise UnusableCardError("failing")
        self._saved_head, self._saved_acknowledged = self.head, self.acknowledged

    def _interval(self) -> int:
        return min(UNSAVED_BLOCKS, self.capacity // 2)

    def _slot(self, position: int) -> int:
        return RING_AT + position % self.capacity

    def _write(self, number: int, data: bytearray) -> None:
        self._writer.read(number, self._sector)  # which shows where on the card that sector is
        self._write_at(self._card.last_read, data)

    def _write_at(self, sector: int, data: bytearray) -> None:
        self._card.writeblocks(sector, data)
        self._card.readblocks(sector, self._sector)
        if self._sector != data:
            raise SectorError("sector %d does not keep what is written" % sector)

    def _is_exfat(self) -> bool:
        self._card.readblocks(0, self._sector)
        return self._sector[3:8] == b"EXFAT" or self._sector[450] == 7  # the first partition's type

    def _open(self, files: "Any", kib: int) -> None:
        """Resume this station's log, or make one. Any other file is left as it is."""
        unused = []
        for number in range(10):
            name = "/PYRALOG%d.PYB" % number
            try:
                size = files.stat(name)[6]
            except OSError as error:
                if isinstance(error, (CardError, SectorError)):
                    raise
                size = 0
            try:
                if not size:
                    unused.append(name)
                elif self._attach(files, name) and self._resume():
                    return
            except CardError:
                raise
            except OSError:
                pass  # its chain of clusters is broken
        # A quarter is left, so that there is room for another try if the power fails now.
        usage = files.statvfs("/")
        size = min(kib * 2, usage[0] // SECTOR * usage[3] * 3 // 4)
        if not unused or size < RING_AT + _SMALLEST_RING:
            raise UnusableCardError("full")
        with files.open(unused[0], "wb") as file:
            file.seek(size * SECTOR)
        if not self._attach(files, unused[0]):
            raise UnusableCardError("full")
        self.head = self.acknowledged = self._generation = self._sequence = 0

    def _attach(self, files: "Any", name: str) -> bool:
        self.capacity = files.stat(name)[6] // SECTOR - RING_AT
        if self.capacity < _SMALLEST_RING:
            return False
        self._writer = _Cursor(files, name)
        self._reader = _Cursor(files, name)
        self._fixed = []
        for number in range(RING_AT):
            self._writer.read(number, self._sector)
            self._fixed.append(self._card.last_read)
        return True

    def _resume(self) -> bool:
        newest = None
        for sector in self._fixed[:2]:
            self._card.readblocks(sector, self._sector)
            state = read_state(self._sector)
            if state and state[0] == self._station and (newest is None or state[1] > newest[1]):
                newest = state
                self._dated = struct.unpack_from("<iI", self._sector, _DATED_AT)
        if newest is None:
            return False
        _, self._generation, saved_head, self.acknowledged, boot, self._sequence = newest
        self.head = saved_head
        first_unseen = self._sequence
        for position in range(saved_head, saved_head + self._interval()):
            self.read(position, self._sector)
            if block.is_intact(self._sector) and self._follow(self._sector, boot, first_unseen):
                self.head = position + 1
                self._take_date(self._sector)
        self.acknowledged = max(self.acknowledged, self.head - self.capacity)
        if boot != self._boot:
            self._sequence = 0
            self.dated_before = self._dated
        return True

    def _take_date(self, written: bytearray) -> None:
        if written[5] == block.SAMPLES and not written[_FAULTS_AT + 1] & block.DATE_FAULT >> 8:
            flags = written[block.WORDS_AT + 4 * written[6] - 4]
            if not flags & block.UNCONFIRMED and flags & block.TIME_CLASS != block.UNSTAMPED:
                self._dated = struct.unpack_from("<iI", written, _DAY_AT)

    def _follow(self, written: bytearray, boot: int, first_unseen: int) -> bool:
        """Whether a block is new since a state was saved, and not a leftover of an earlier lap or use."""
        its_boot, sequence = struct.unpack_from("<II", written, block.STATION_AT + block.STATION_BYTES)
        if its_boot != boot or sequence < first_unseen:
            return False
        self._sequence = max(self._sequence, sequence + 1)
        return True

    def _recover_snapshots(self) -> None:
        """Move into the ring what was still open when the power failed."""
        snapshot = bytearray(SECTOR)
        for sector in self._fixed[_SNAPSHOTS_AT:]:
            self._card.readblocks(sector, snapshot)
            if block.is_intact(snapshot) and block.station_of(snapshot) == self._station:
                if self.free() <= 0:
                    return
                self.append(snapshot)
                self.save_state()
                self._write_at(sector, bytearray(SECTOR))
        self.takes_snapshots = True
