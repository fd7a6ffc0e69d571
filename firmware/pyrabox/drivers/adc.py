"""The chips' own converters, with the ADS1115's interface, and the choice between them."""

from machine import ADC, I2C, Pin
from micropython import const

from pyrabox.core.block import CLIPPED, COARSE
from pyrabox.core.settings import Settings
from pyrabox.drivers.ads1115 import Ads1115

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pyrabox.config import Board

_BURST = const(16)
_ESP32_LOWEST_UV = const(150_000)  # below this it reads the same whatever the input
_ESP32_HIGHEST_UV = const(3_100_000)


class Rp2040Adc:
    """12 bits against the 3.3 V supply. Neither method allocates."""

    name = "rp2040"
    window_ms = 750
    lead_us = 50
    full_scale_uv = 3_300_000

    def __init__(self, pin: int) -> None:
        self.flags = self._signal = 0
        self._read = ADC(Pin(pin)).read_u16

    def start(self) -> None:
        read = self._read
        total = 0
        for _ in range(_BURST):
            total += read() >> 4
        code = total // _BURST
        # Erratum RP2040-E11: the codes around 512, 1536, 2560 and 3584 are several steps wide.
        self.flags = CLIPPED if not 0 < code < 4095 else COARSE if 510 <= code & 1023 <= 513 else 0
        self._signal = total << 3

    def read(self) -> int:
        return self._signal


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
        self.flags = 0 if _ESP32_LOWEST_UV <= microvolts <= _ESP32_HIGHEST_UV else CLIPPED
        self._signal = microvolts >> 3

    def read(self) -> int:
        return self._signal


def open_adc(board: "Board", pin: int) -> "Rp2040Adc | Esp32Adc":
    """The chip's own converter on that pin."""
    return Esp32Adc(pin) if board["chip"] == "esp32" else Rp2040Adc(pin)


def open_converter(board: "Board", settings: Settings) -> "Ads1115 | Rp2040Adc | Esp32Adc":
    """The converter that the sensor is wired to."""
    if settings.converter == "adc":
        return open_adc(board, board["adc"]["pin"])
    return open_ads1115(board, 0, settings.range_v)


def open_ads1115(board: "Board", number: int, range_v: float) -> Ads1115:
    """The first ADS1115 on the bus, or with ``number`` 1 the one at the next address."""
    pins = board["i2c"]
    bus = I2C(pins["id"], sda=Pin(pins["sda"]), scl=Pin(pins["scl"]), freq=400_000, timeout=5000)
    return Ads1115(bus, pins["address"] + number, range_v)
