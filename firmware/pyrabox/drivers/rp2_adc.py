"""The RP2040's and the RP2350's own converter, with the ADS1115's interface."""

from machine import ADC, Pin
from micropython import const

from pyrabox.core.block import CLIPPED, COARSE

_BURST = const(16)


class Rp2Adc:
    """12 bits against the 3.3 V supply. Neither method allocates."""

    window_ms = 750
    lead_us = 50
    full_scale_uv = 3_300_000

    def __init__(self, pin: int, chip: str) -> None:
        self.name = chip
        self._wide_code = COARSE if chip == "rp2040" else 0
        self.flags = self._signal = 0
        self._read = ADC(Pin(pin)).read_u16

    def start(self) -> None:
        read = self._read
        total = 0
        for _ in range(_BURST):
            total += read() >> 4
        code = total // _BURST
        # Erratum RP2040-E11: the codes around 512, 1536, 2560 and 3584 are several steps wide.
        self.flags = CLIPPED if not 0 < code < 4095 else self._wide_code if 510 <= code & 1023 <= 513 else 0
        self._signal = total << 3

    def read(self) -> int:
        return self._signal
