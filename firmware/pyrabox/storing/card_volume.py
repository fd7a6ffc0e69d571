"""Finds a card's FAT volume. MicroPython reads an MBR itself, but not a GUID partition table (GPT)."""

import struct

import vfs
from micropython import const

from pyrabox.drivers.sdcard import SECTOR, CardError, SdCard, SectorError
from pyrabox.storing.cardlog import UnusableCardError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_PROTECTIVE_TYPE = const(0xEE)
_EXFAT_TYPE = const(7)
_MOST_ENTRIES = const(128)
_EFI_SYSTEM = (
    b"\x28\x73\x2a\xc1\x1f\xf8\xd2\x11\xba\x4b\x00\xa0\xc9\x3e\xc9\x3b"  # FAT, but hidden by desktops
)


class _Partition:
    def __init__(self, card: SdCard, first: int) -> None:
        self._card = card
        self._first = first
        self.ioctl = card.ioctl

    def readblocks(self, sector: int, buffer: bytearray) -> None:
        self._card.readblocks(self._first + sector, buffer)

    def writeblocks(self, sector: int, buffer: bytearray) -> None:
        self._card.writeblocks(self._first + sector, buffer)


def open_volume(card: SdCard) -> vfs.VfsFat:
    """The first FAT volume that a desktop would show. Raises UnusableCardError if there is none."""
    sector = bytearray(SECTOR)
    state = "unreadable"
    for first in list(_data_partitions(card, sector)) or [0]:
        try:
            files = vfs.VfsFat(_Partition(card, first) if first else card)  # type: ignore[abstract, arg-type]
            files.ilistdir("/")
            return files
        except (CardError, SectorError):
            raise
        except OSError:
            card.readblocks(first, sector)
            if sector[3:8] == b"EXFAT" or sector[450] == _EXFAT_TYPE:
                state = "exfat"
    raise UnusableCardError(state)


def _data_partitions(card: SdCard, sector: bytearray) -> "Iterator[int]":
    """The first sector of each partition in a GPT (UEFI specification, chapter 5)."""
    card.readblocks(0, sector)
    if _PROTECTIVE_TYPE not in (sector[450], sector[466], sector[482], sector[498]):
        return
    card.readblocks(1, sector)
    table, entries, size = struct.unpack_from("<QII", sector, 72)
    if sector[:8] != b"EFI PART" or size not in (128, 256, 512) or table + _MOST_ENTRIES >= card.sectors:
        return
    for at in range(0, min(entries, _MOST_ENTRIES) * size, size):
        if not at % SECTOR:
            card.readblocks(table + at // SECTOR, sector)
        kind, _, first = struct.unpack_from("<16s16sQ", sector, at % SECTOR)
        if any(kind) and kind != _EFI_SYSTEM and 0 < first < card.sectors:
            yield first
