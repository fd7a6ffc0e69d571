"""Sends the card's logs and the spool to ``pyralog pull`` over the console. It writes to neither."""

import os
import struct
import sys
from binascii import crc32

from pyrabox import config
from pyrabox.drivers.sdcard import SECTOR, SectorError, open_card
from pyrabox.storing import spool
from pyrabox.storing.card_resume import read_state
from pyrabox.storing.card_volume import open_volume
from pyrabox.storing.cardlog import RING_AT, UNSAVED_BLOCKS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Log = tuple[str, bytes, int, int, int, int]


class Readout:
    """``card_fault`` says why the card cannot be read, if it cannot."""

    def __init__(self) -> None:
        self.card_fault = ""
        self._sector = bytearray(SECTOR)
        self._file: "Any" = None
        self._name = ""
        try:
            self._card: "Any" = open_volume(open_card(config.load_board(), lambda: None))
            self._names = sorted(
                "/" + entry[0] for entry in self._card.ilistdir("/") if entry[0][-4:] == ".PYB"
            )
        except OSError as error:
            self.card_fault, self._names = str(error), []

    def logs(self) -> "list[Log]":
        """For each log: name, station, first sector and length of its ring, saved head, most blocks since.

        The head is -1 if both copies of the state are lost.
        """
        logs = []
        for name in self._names:
            capacity = self._card.stat(name)[6] // SECTOR - RING_AT
            if capacity <= 0:
                continue
            station, newest, head = b"", -1, -1
            for copy in (0, 1):
                state = read_state(self._read(name, copy))
                if state and state[1] > newest:
                    station, newest, head = state[:3]
            logs.append((name, station, RING_AT, capacity, head, UNSAVED_BLOCKS))
        return logs

    def spooled(self) -> list[tuple[str, int]]:
        """The name and the number of blocks of each file in the internal flash."""
        names = os.listdir(spool.FOLDER) if spool.FOLDER in os.listdir() else []
        paths = sorted(spool.FOLDER + "/" + name for name in names if name.endswith(".pyb"))
        return [(path, os.stat(path)[6] // SECTOR) for path in paths]

    def send(self, name: str, first: int, count: int) -> None:
        """Write sectors of a file, then their CRC-32, as raw bytes."""
        console: "Any" = sys.stdout.buffer
        crc = 0
        for number in range(first, first + count):
            sector = self._read(name, number)
            crc = crc32(sector, crc)
            console.write(sector)
        console.write(struct.pack("<I", crc))

    def _read(self, name: str, number: int) -> bytearray:
        """An unreadable sector comes back as zeros. If the card itself is lost, ``card_fault`` tells."""
        file, self._file = self._file if name == self._name else None, None
        try:
            file = file or (self._card.open(name, "rb") if name[0] == "/" else open(name, "rb"))
            file.seek(number * SECTOR)
            if file.readinto(self._sector) != SECTOR:
                raise SectorError
            self._file, self._name = file, name
        except OSError as error:
            if not isinstance(error, SectorError):
                self.card_fault = str(error)
            self._sector[:] = bytes(SECTOR)
        return self._sector
