"""The pyranometer, under a recorded sky."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

ABSENT = -0x80000000
_CHUNK = 128


class Sensor:
    """``sky`` holds a 32-bit integer for each second, in mW/m², or ABSENT. Nothing here allocates."""

    def __init__(self, sky: "BinaryIO", sensitivity_nv: int, offset_nv: int) -> None:
        self.unplugged = False
        self._sky = sky
        self._sensitivity_nv = sensitivity_nv
        self._offset_nv = offset_nv
        self._values = array("i", [0] * _CHUNK)
        self._first = self._count = 0

    def nanovolts(self, start_us: int, end_us: int) -> "int | None":
        """The mean output over at most a second, or None if the middle of it is not in the recording."""
        second = (start_us + end_us) // 2_000_000
        level = self._level(second)
        if level == ABSENT or self.unplugged:
            return None
        before, after = second * 1_000_000 - start_us, end_us - (second + 1) * 1_000_000
        if before > 0 or after > 0:
            other = self._level(second - 1 if before > 0 else second + 1)
            if other != ABSENT:
                level += (other - level) * (before if before > 0 else after) // (end_us - start_us)
        return level * self._sensitivity_nv // 1000 + self._offset_nv

    def _level(self, second: int) -> int:
        if not 0 <= second - self._first < self._count:
            self._first = max(second - 1, 0)
            self._sky.seek(4 * self._first)
            self._count = self._sky.readinto(self._values) // 4
            if not 0 <= second - self._first < self._count:
                return ABSENT
        return self._values[second - self._first]
