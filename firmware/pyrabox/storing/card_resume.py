"""Finds or makes a station's log on a card, and where its last writer stopped."""

import struct
from binascii import crc32

from pyrabox.core import block
from pyrabox.drivers.sdcard import SECTOR, CardError, SdCard, SectorError
from pyrabox.storing.card_volume import open_volume
from pyrabox.storing.cardlog import (
    DATED_AT,
    RING_AT,
    SNAPSHOTS_AT,
    STATE,
    STATE_MAGIC,
    STATE_VERSION,
    CardLog,
    Cursor,
    UnusableCardError,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from vfs import VfsFat

_SMALLEST_RING = 8


def read_state(sector: bytearray) -> "tuple[bytes, int, int, int, int, int] | None":
    """Station, generation, head, acknowledged, boot and next sequence, if the sector is a sound state."""
    fields = struct.unpack_from(STATE, sector)
    crc = struct.unpack_from("<I", sector, block.CRC_AT)[0]
    if fields[:2] != (STATE_MAGIC, STATE_VERSION) or crc != crc32(memoryview(sector)[: block.CRC_AT]):
        return None
    return fields[2:]


def open_log(card: SdCard, station: bytes, boot: int, kib: int) -> CardLog:
    """That station's log, ready to append to. A new one takes up to ``kib``."""
    log = CardLog(card, station, boot)
    _open(log, open_volume(card), kib)
    log.save_state()
    _recover_snapshots(log)
    return log


def _open(log: CardLog, files: "VfsFat", kib: int) -> None:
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
            elif _attach(log, files, name) and _resume(log):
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
    if not _attach(log, files, unused[0]):
        raise UnusableCardError("full")
    log.head = log.acknowledged = log.generation = log.sequence = 0


def _attach(log: CardLog, files: "VfsFat", name: str) -> bool:
    log.capacity = files.stat(name)[6] // SECTOR - RING_AT
    if log.capacity < _SMALLEST_RING:
        return False
    log.writer = Cursor(files, name)
    log.reader = Cursor(files, name)
    log.fixed = []
    for number in range(RING_AT):
        log.writer.read(number, log.sector)
        log.fixed.append(log.card.last_read)
    return True


def _resume(log: CardLog) -> bool:
    newest = None
    for sector in log.fixed[:2]:
        log.card.readblocks(sector, log.sector)
        state = read_state(log.sector)
        if state and state[0] == log.station and (newest is None or state[1] > newest[1]):
            newest = state
            log.dated = struct.unpack_from("<iI", log.sector, DATED_AT)
    if newest is None:
        return False
    _, log.generation, saved_head, log.acknowledged, boot, log.sequence = newest
    log.head = saved_head
    first_unseen = log.sequence
    for position in range(saved_head, saved_head + log.interval()):
        log.read(position, log.sector)
        if block.is_intact(log.sector) and log.follow(log.sector, boot, first_unseen):
            log.head = position + 1
            log.take_date(log.sector)
    log.acknowledged = max(log.acknowledged, log.head - log.capacity)
    if boot != log.boot:
        log.sequence = 0
        log.dated_before = log.dated
    return True


def _recover_snapshots(log: CardLog) -> None:
    """Move into the ring what was still open when the power failed."""
    snapshot = bytearray(SECTOR)
    for sector in log.fixed[SNAPSHOTS_AT:]:
        log.card.readblocks(sector, snapshot)
        if block.is_intact(snapshot) and block.station_of(snapshot) == log.station:
            if log.free() <= 0:
                return
            log.append(snapshot)
            log.save_state()
            log.write_at(sector, bytearray(SECTOR))
    log.takes_snapshots = True
