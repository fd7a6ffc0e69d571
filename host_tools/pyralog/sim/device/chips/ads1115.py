"""An ADS1115 on I²C, after Texas Instruments' data sheet SBAS444."""

from .chance import Chance

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_FULL_SCALE_MV = (6144, 4096, 2048, 1024, 512, 256, 256, 256)
_SAMPLES_A_SECOND = (8, 16, 32, 64, 128, 250, 475, 860)
_ON_AIN0 = (0, 1, 4)  # the multiplexer's settings with AIN0 as the positive input; the others are grounded
_START = 0x8000
_SINGLE_SHOT = 0x0100
_CONVERSION, _CONFIG = 0, 1
_WAKE_US = 25


class Ads1115:
    """``nanovolts(start_us, end_us)`` is the mean input over a conversion, or None while it is unplugged.

    Nothing here allocates, since the firmware may call it from a hard interrupt.
    """

    def __init__(self, nanovolts: "Callable[[int, int], int | None]", seed: int = 0) -> None:
        self._nanovolts = nanovolts
        self._chance = Chance(seed)
        self._slowness = self._chance.between(910, 1110)  # in thousandths: the oscillator is within 10 %
        self._registers = [0, 0, 0, 0]
        self.power_up()

    def power_up(self) -> None:
        """Take the registers' reset values."""
        self._registers[:] = [0, 0x0583, 0x8000, 0x7FFF]
        self._pointer = _CONVERSION
        self._ends_us = -1
        self._period_us = 0
        self._result = 0
        self._unread = False
        self.started_us = -1  # of the latest conversion

    def write(self, data: "bytes | bytearray | memoryview", now_us: int) -> bool:
        """One I²C write: the pointer, and perhaps a register's two bytes. False is no acknowledgement."""
        if len(data) >= 3:
            return self.write_register(data[0], data[1] << 8 | data[2], now_us)
        return self.point(data[0] if len(data) else self._pointer, now_us)

    def point(self, pointer: int, now_us: int) -> bool:
        """Choose the register that reads return."""
        self._pointer = pointer & 3
        return self._unread or self._nanovolts(now_us, now_us + 1) is not None

    def write_register(self, pointer: int, value: int, now_us: int) -> bool:
        """Write 16 bits. Setting OS starts a conversion, unless one is under way."""
        self._pointer = pointer = pointer & 3
        if self._ends_us >= 0:
            self._finish(now_us)
        if pointer == _CONFIG:
            self._registers[_CONFIG] = value & ~_START
            if self._ends_us < 0 and (value & _START or not value & _SINGLE_SHOT):
                self._period_us = self._slowness * 1000 // _SAMPLES_A_SECOND[value >> 5 & 7]
                return self._convert(now_us + _WAKE_US)
        elif pointer != _CONVERSION:
            self._registers[pointer] = value
        return self.point(pointer, now_us)

    def read_register(self, now_us: int) -> int:
        """The 16 bits that the pointer names, high byte first on the bus; -1 is no acknowledgement."""
        if not self._unread and self._nanovolts(now_us, now_us + 1) is None:
            return -1
        if self._ends_us >= 0:
            self._finish(now_us)
        if self._pointer == _CONFIG:
            return self._registers[_CONFIG] | (_START if self._ends_us < 0 else 0)
        if self._pointer == _CONVERSION and self._ends_us < 0:
            self._unread = False
        return self._registers[self._pointer]

    def _convert(self, start_us: int) -> bool:
        nanovolts = self._nanovolts(start_us, start_us + self._period_us)
        if nanovolts is None:
            self._ends_us = -1
            return False
        config = self._registers[_CONFIG]
        if config >> 12 not in _ON_AIN0:
            nanovolts = 0
        sixteenths = nanovolts * 524288 // (_FULL_SCALE_MV[config >> 9 & 7] * 1_000_000)
        code = sixteenths + self._chance.below(16) >> 4  # one step of noise, peak to peak
        self._result = (32767 if code > 32767 else -32768 if code < -32768 else code) & 0xFFFF
        self.started_us = start_us
        self._ends_us = start_us + self._period_us
        self._unread = True
        return True

    def _finish(self, now_us: int) -> None:
        if now_us < self._ends_us:
            return
        if self._registers[_CONFIG] & _SINGLE_SHOT:
            self._registers[_CONVERSION] = self._result
            self._ends_us = -1
            return
        begun = now_us - (now_us - self._ends_us) % self._period_us
        if begun > self._ends_us:
            self._convert(begun - self._period_us)
        self._registers[_CONVERSION] = self._result
        self._convert(begun)
