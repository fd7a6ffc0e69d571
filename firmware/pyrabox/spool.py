"""Blocks that wait in the internal flash for a card, in numbered files of one littlefs block each."""

import os

from micropython import const

from pyrabox.core.block import SIZE

FOLDER = "spool"
_OPEN_BLOCK = FOLDER + "/open.pyb"
_BLOCKS_A_FILE = const(8)
_RESERVE_BYTES = const(65536)  # for littlefs's own copying, and for new settings


class Spool:
    """A queue that survives a reset. A place in it is a file's number and a block's within that file."""

    def __init__(self) -> None:
        if FOLDER not in os.listdir():
            os.mkdir(FOLDER)
        self._first = self._next = self.blocks = 0
        self._has_open_block = False
        for entry in os.ilistdir(FOLDER):
            stem = entry[0][:-4]
            if stem.isdigit():
                self._first = min(self._first, int(stem)) if self._next else int(stem)
                self._next = max(self._next, int(stem) + 1)
                self.blocks += self.length(int(stem))
        if _size(_OPEN_BLOCK):
            os.rename(_OPEN_BLOCK, _path(self._next))
            self.blocks += self.length(self._next)
            self._next += 1
        self.unsent = self.blocks
        self._room = 0  # in the last file; a boot never appends to a file that a cut may have torn
        self._sent_file = self._first
        self._sent_blocks = 0

    def append(self, finished: bytearray) -> None:
        """Raises OSError when the flash is full of blocks that the receiver has not acknowledged."""
        if not self._room:
            while _free_bytes() < _RESERVE_BYTES:
                if self._first >= self._sent_file:
                    raise OSError("internal flash is full")
                self.drop_oldest_file()
            self._next += 1
            self._room = _BLOCKS_A_FILE
        room, self._room = self._room, 0
        with open(_path(self._next - 1), "ab") as file:
            file.write(finished)
        self._room = room - 1
        self.blocks += 1
        self.unsent += 1

    def snapshot(self, unfinished: bytearray) -> None:
        """Keep the open block. The rename makes the change atomic."""
        with open(_OPEN_BLOCK + ".new", "wb") as file:
            file.write(unfinished)
        os.rename(_OPEN_BLOCK + ".new", _OPEN_BLOCK)
        self._has_open_block = True

    def forget_snapshot(self) -> None:
        if self._has_open_block:
            self._has_open_block = False
            os.remove(_OPEN_BLOCK)

    def oldest_file(self) -> "int | None":
        return self._first if self._first < self._next else None

    def length(self, number: int) -> int:
        return _size(_path(number)) // SIZE

    def read(self, number: int, position: int, target: bytearray) -> None:
        with open(_path(number), "rb") as file:
            file.seek(position * SIZE)
            file.readinto(target)

    def drop_oldest_file(self) -> None:
        number = self._first
        length = self.length(number)
        try:
            os.remove(_path(number))
        except OSError:
            if length:
                raise
        self.blocks -= length
        self._first += 1
        if self._sent_file == number:
            self.unsent -= length - self._sent_blocks
            self._sent_file, self._sent_blocks = self._first, 0
        if self._first == self._next:
            self._room = 0

    def unsent_run(self) -> tuple[int, int, int]:
        """The file, first position and count of the oldest blocks that are not acknowledged."""
        while self._sent_file < self._next - 1 and self._sent_blocks >= self.length(self._sent_file):
            self._sent_file += 1
            self._sent_blocks = 0
        return self._sent_file, self._sent_blocks, self.length(self._sent_file) - self._sent_blocks

    def acknowledge(self, number: int, position: int) -> None:
        """The receiver has that file up to ``position``. It stays for the card while there is room."""
        if number == self._sent_file:
            self.unsent -= position - self._sent_blocks
            self._sent_blocks = position


def _path(number: int) -> str:
    return "%s/%d.pyb" % (FOLDER, number)


def _size(path: str) -> int:
    try:
        return int(os.stat(path)[6])
    except OSError:
        return 0


def _free_bytes() -> int:
    usage = os.statvfs(FOLDER)
    return int(usage[0] * usage[3])
