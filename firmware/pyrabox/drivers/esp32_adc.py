"""The ESP32's and the ESP32-S3's own converter, with the ADS1115's interface."""

from machine import ADC, Pin
from micropython import const

from pyrabox.core.block import CLIPPED

_BURST = const(16)
_LOWEST_UV = const(150_000)  # below this it reads the same whatever the input
_HIGHEST_UV = const(3_100_000)


class Esp32Adc:
    """ADC1 at 11 dB, with the chip's factory calibration. A unit of signal is 8 µV."""

    name = "esp32"
    window_ms = 750
    lead_us = 50
    full_scale_uv = 1 << 22

    def __init__(self, pin: int) -> None:
        self.flags = self._signal = 0
        self._read = ADC(Pin(pin), atten=ADC.ATTN_11DB).read_uv  # type: ignore[attr-defined, unused-ignore]

    def start(self) -> None:
        read = self._read
        total = 0
        for _ in range(_BURST):
            total += read()
        microvolts = total // _BURST
        self.flags = 0 if _LOWEST_UV <= microvolts <= _HIGHEST_UV else CLIPPED
        self._signal = microvolts >> 3

    def read(self) -> int:
        return self._signal
