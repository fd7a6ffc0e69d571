"""A second sensor on an ADS1115 of its own, read in the same windows as the first."""

from array import array

from micropython import const

from pyrabox.core import block
from pyrabox.drivers.ads1115 import Ads1115
from pyrabox.sampling.sampler import READINGS

_RING = const(96)  # a signal and its flags for each of the sampler's 48 windows
_TIME_FLAGS = const(0x3F)


class SecondChannel:
    """The sampler's timer calls ``step`` and ``finish_window``, which allocate nothing; the recorder ``add``.

    ``header`` holds the fields in which its blocks differ from those of the first sensor.
    """

    def __init__(self, converter: Ads1115, channel: int, sensitivity_uv: float, offset_uv: float) -> None:
        self.header = {
            "kind": block.CHANNEL,
            "channel": channel,
            "converter": block.CONVERTERS.index(converter.name),
            "window_ms": converter.window_ms,
            "full_scale_uv": converter.full_scale_uv,
            "sensitivity_nv": round(sensitivity_uv * 1000),
            "offset_nv": round(offset_uv * 1000),
            "deadband": 0,
        }
        self.block = bytearray(block.SIZE)
        self.value: "float | None" = None
        self.has_reading = self.converting = False
        self._converter = converter
        self._ring = array("i", [0] * _RING)
        self._written = self._taken = self._total = self._readings = self._flags = 0
        self._dark = block.irradiance(0, self.header)
        self._gain = converter.full_scale_uv / block.FULL_SCALE / sensitivity_uv

    def step(self, starts: bool) -> None:
        """Fetch the reading that has ended, and begin the next if it ``starts``."""
        converter = self._converter
        was_converting, self.converting = self.converting, False
        try:
            if was_converting:
                self._total += converter.read()
                self._readings += 1
                self._flags |= converter.flags
            if starts:
                converter.start()
                self.converting = True
        except Exception:
            pass  # the window has a reading less, and says so

    def finish_window(self, is_kept: bool) -> None:
        if is_kept:
            at, readings = self._written, self._readings
            self._ring[at] = (self._total + readings // 2) // readings if readings else 0
            self._ring[at + 1] = self._flags | (
                0 if readings >= READINGS else block.PARTIAL if readings else block.MISSING
            )
            self._written = (at + 2) % _RING
        self._total = self._readings = self._flags = 0

    def add(self, position: int, first_flags: int) -> None:
        """Record the oldest finished window, under the first sensor's stamp."""
        signal, flags = self._ring[self._taken], self._ring[self._taken + 1]
        self._taken = (self._taken + 2) % _RING
        self.value = None if flags & block.MISSING else signal * self._gain + self._dark
        self.has_reading = self.has_reading or self.value is not None
        block.put_sample(self.block, position, signal, flags | first_flags & _TIME_FLAGS, block.NO_INDEX)
