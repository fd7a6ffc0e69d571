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
_ERASED = b"\xff" * BLOCK


def _refuse(_: int) -> None:
    raise OSError


class Flash:
    """``stall(microseconds)`` is called before each change, of which only ``tear`` quarters happen if
    the power fails in it.
    """

    def __init__(self, image: "BinaryIO") -> None:
        self.stall: "Callable[[int], None]" = lambda _: None
        self.erases = self.tear = 0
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
            self._change(_PROGRAM_US, block * BLOCK + offset + page, memoryview(buffer)[page : page + PAGE])

    def ioctl(self, operation: int, argument: int) -> int:
        if operation == _ERASE:
            self._change(_ERASE_US, argument * BLOCK, memoryview(_ERASED))
            self.erases += 1
        return self._blocks if operation == _BLOCK_COUNT else BLOCK if operation == _BLOCK_SIZE else 0

    def _change(self, microseconds: int, at: int, data: memoryview) -> None:
        quarters = 4
        try:
            self.stall(microseconds)
        except BaseException:
            quarters, self.tear = self.tear, 0
            raise
        finally:
            self._image.seek(at)
            self._image.write(data[: len(data) * quarters // 4])
