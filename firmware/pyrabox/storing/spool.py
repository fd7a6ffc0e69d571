"""Blocks that wait in the internal flash for a card, in numbered files of one littlefs block each.

A weak supply fails just when the flash is written. So nothing is written at the start, and a box that has
twice been cut off in a write leaves the flash alone for as long as it can.
"""

import os

from micropython import const

from pyrabox.core.block import SIZE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

FOLDER = "spool"
CUTS = "cuts"  # an empty file for each write that never ended
OPEN_BLOCK = FOLDER + "/open.pyb"
_BLOCKS_A_FILE = const(8)
_RESERVE_BYTES = const(65536)  # for littlefs's own copying, and for new settings
_WATCHED_WRITES = const(8)


class Spool:
    """A queue that survives a reset. A place in it is a file's number and a block's within that file.

    Its files are numbered from ``first`` up to ``end``. Whatever changes the flash goes through ``write``.
    """

    def __init__(self) -> None:
        """Count the blocks that earlier boots left, and the writes in which their power failed."""
        self.first = self.end = self.blocks = self.cuts = 0
        self.has_folders = self.has_open_block = False
        self.left_open = -1  # the number of the last boot's open block, while it keeps that name
        self.litter: list[str] = []  # other files that ``tidy`` removes
        present = os.listdir()
        self.has_folders = FOLDER in present and CUTS in present
        self.cuts = len(os.listdir(CUTS)) if CUTS in present else 0
        for entry in os.ilistdir(FOLDER) if FOLDER in present else ():
            stem = entry[0][:-4]
            if stem.isdigit():
                self.first = min(self.first, int(stem)) if self.end else int(stem)
                self.end = max(self.end, int(stem) + 1)
                self.blocks += self.length(int(stem))
        if size_of(OPEN_BLOCK):
            self.left_open = self.end
            self.blocks += self.length(self.end)
            self.end += 1
        self.is_shunned = self.cuts >= 2
        self.unsent = self.blocks
        self._writes = 0
        self._room = 0  # in the last file; a boot never appends to a file that a cut may have torn
        self._sent_file = self._removed = self.first
        self._sent_blocks = 0

    def make_folders(self) -> None:
        """``pyralog flash`` does this on USB power; a box that was set up by hand, at its first write."""
        for folder in (FOLDER, CUTS):
            if folder not in os.listdir():
                os.mkdir(folder)
        self.has_folders = True

    def write(self, change: "Callable[[], None]") -> None:
        """Make a change. During the first few of a boot, a file marks it as under way."""
        if self._writes == _WATCHED_WRITES:
            change()
            return
        if not self.has_folders:
            self.make_folders()
        mark = "%s/%d" % (CUTS, min(self.cuts, 2))
        open(mark, "w").close()
        try:
            change()
        except OSError:
            os.remove(mark)
            raise
        os.remove(mark)
        self._writes += 1
        if self._writes == _WATCHED_WRITES or self.cuts >= 2:
            for name in os.listdir(CUTS):
                os.remove(CUTS + "/" + name)
            self.cuts = 0

    def append(self, finished: bytearray) -> None:
        """Raises OSError when the flash is full of blocks that the receiver has not acknowledged."""
        if not self._room:
            while _free_bytes() < _RESERVE_BYTES:
                if not self.is_untidy():
                    if self.first >= self._sent_file:
                        raise OSError("internal flash is full")
                    self.drop_oldest_file()
                self.tidy()
            self.end += 1
            self._room = _BLOCKS_A_FILE
        room, self._room = self._room, 0
        with open(self._path(self.end - 1), "ab") as file:
            file.write(finished)
        self._room = room - 1
        self.blocks += 1
        self.unsent += 1

    def snapshot(self, unfinished: bytearray) -> None:
        """Keep the open block. The rename makes the change atomic."""
        if self.left_open >= 0:
            os.rename(OPEN_BLOCK, "%s/%d.pyb" % (FOLDER, self.left_open))
            self.left_open = -1
        with open(OPEN_BLOCK + ".new", "wb") as file:
            file.write(unfinished)
        os.rename(OPEN_BLOCK + ".new", OPEN_BLOCK)
        self.has_open_block = True

    def forget_snapshot(self) -> None:
        self.has_open_block = False
        os.remove(OPEN_BLOCK)

    def oldest_file(self) -> "int | None":
        return self.first if self.first < self.end else None

    def length(self, number: int) -> int:
        return size_of(self._path(number)) // SIZE

    def read(self, number: int, position: int, target: bytearray) -> None:
        with open(self._path(number), "rb") as file:
            file.seek(position * SIZE)
            file.readinto(target)

    def drop_oldest_file(self) -> None:
        """Take it off the queue. ``tidy`` removes it."""
        number = self.first
        length = self.length(number)
        self.blocks -= length
        self.first += 1
        if self._sent_file == number:
            self.unsent -= length - self._sent_blocks
            self._sent_file, self._sent_blocks = self.first, 0
        if self.first == self.end:
            self._room = 0

    def is_untidy(self) -> bool:
        return self._removed < self.first or bool(self.litter)

    def tidy(self) -> None:
        """Remove one file that is no longer needed."""
        if self.litter:
            path = self.litter.pop()
        else:
            path = self._path(self._removed)
            if self._removed == self.left_open:
                self.left_open = -1
            self._removed += 1
        try:
            os.remove(path)
        except OSError:
            pass  # a cut may have left a number unused

    def unsent_run(self) -> tuple[int, int, int]:
        """The file, first position and count of the oldest blocks that are not acknowledged."""
        while self._sent_file < self.end - 1 and self._sent_blocks >= self.length(self._sent_file):
            self._sent_file += 1
            self._sent_blocks = 0
        return self._sent_file, self._sent_blocks, self.length(self._sent_file) - self._sent_blocks

    def acknowledge(self, number: int, position: int) -> None:
        """The receiver has that file up to ``position``. It stays for the card while there is room."""
        if number == self._sent_file:
            self.unsent -= position - self._sent_blocks
            self._sent_blocks = position

    def _path(self, number: int) -> str:
        return OPEN_BLOCK if number == self.left_open else "%s/%d.pyb" % (FOLDER, number)


def size_of(path: str) -> int:
    """In bytes; 0 if there is no such file."""
    try:
        return int(os.stat(path)[6])
    except OSError:
        return 0


def _free_bytes() -> int:
    usage = os.statvfs(FOLDER)
    return int(usage[0] * usage[3])
