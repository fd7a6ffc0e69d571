"""Texas Instruments ADS1115 (datasheet SBAS444), measuring AIN0 against AIN1."""

from machine import I2C
from micropython import const

from pyrabox.core.block import CLIPPED
from pyrabox.core.settings import ADS1115_RANGES_V

_CONVERSION = const(0)
_CONFIG = const(1)
_START_SINGLE_SHOT = const(0x81)  # OS and MODE; MUX 000
_8_SPS_NO_COMPARATOR = const(0x03)


class Ads1115:
    """Each conversion is the mean over 125 ms, within 10 %. Neither method allocates."""

    name = "ads1115"
    window_ms = 875
    lead_us = 400  # from the timer's alarm to a conversion's start, with the last result fetched first

    def __init__(self, bus: I2C, address: int, range_v: float) -> None:
        self.full_scale_uv = round(range_v * 1000) * 1000
        self.flags = 0
        self._write, self._read = bus.writeto, bus.readfrom_mem_into
        self._address = address
        gain = ADS1115_RANGES_V.index(range_v) << 1
        self._start = bytes((_CONFIG, _START_SINGLE_SHOT | gain, _8_SPS_NO_COMPARATOR))
        self._result = bytearray(2)

    def start(self) -> None:
        """Begin a conversion. The whole configuration goes with it, so a chip that lost power recovers."""
        if self._write(self._address, self._start) != 3:  # writeto_mem would allocate on rp2
            raise OSError

    def read(self) -> int:
        """The signal of the conversion that began at least 140 ms ago."""
        result = self._result
        self._read(self._address, _CONVERSION, result)
        code = ((result[0] << 8 | result[1]) ^ 0x8000) - 0x8000
        self.flags = 0 if -32768 < code < 32767 else CLIPPED
        return code << 4
