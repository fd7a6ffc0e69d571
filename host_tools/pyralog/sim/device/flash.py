"""The internal flash, as a block device for the real littlefs."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import BinaryIO

BLOCK = 4096
PAGE = 256
_ERASE_US = 45_000  # typical for the W25Q16JV, like the next
_PROGRAM_US = 400  # a page
_BLOCK_COUNT, _BLOCK_SIZE, _ERASE = 4, 5, 6
_ERASED_PAGE = b"\xff" * PAGE


def _refuse(_: int) -> None:
    raise OSError


class Flash:
    """``stall(microseconds)`` is called before each change, which never happens if the power fails in it."""

    def __init__(self, image: "BinaryIO") -> None:
        self.stall: "Callable[[int], None]" = lambda _: None
        self.erases = 0
        self._image = image
        self._blocks = image.seek(0, 2) // BLOCK

    def successor(self) -> "Flash":
        """The next boot's device. A file left open on this one changes nothing when it is collected."""
        self.stall = _refuse
        following = Flash(self._image)
        following.erases = self.erases
        return following

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._image.seek(block * BLOCK + offset)
        self._image.readinto(buffer)

    def writeblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        for page in range(0, len(buffer), PAGE):
            self.stall(_PROGRAM_US)
            self._image.seek(block * BLOCK + offset + page)
            self._image.write(memoryview(buffer)[page : page + PAGE])

    def ioctl(self, operation: int, argument: int) -> int:
        if operation == _ERASE:
            self.stall(_ERASE_US)
            self.erases += 1
            self._image.seek(argument * BLOCK)
            for _ in range(BLOCK // PAGE):
                self._image.write(_ERASED_PAGE)
        return self._blocks if operation == _BLOCK_COUNT else BLOCK if operation == _BLOCK_SIZE else 0
