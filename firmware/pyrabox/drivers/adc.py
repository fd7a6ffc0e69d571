"""Opens the converter that a sensor or the battery is wired to. Only that one's driver is loaded."""

from machine import I2C, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pyrabox.config import Board
    from pyrabox.core.settings import Settings
    from pyrabox.drivers.ads1115 import Ads1115
    from pyrabox.drivers.esp32_adc import Esp32Adc
    from pyrabox.drivers.rp2_adc import Rp2Adc


def open_adc(board: "Board", pin: int) -> "Rp2Adc | Esp32Adc":
    """The chip's own converter on that pin."""
    if board["chip"].startswith("esp32"):
        from pyrabox.drivers.esp32_adc import Esp32Adc

        return Esp32Adc(pin)
    from pyrabox.drivers.rp2_adc import Rp2Adc

    return Rp2Adc(pin, board["chip"])


def open_converter(board: "Board", settings: "Settings") -> "Ads1115 | Rp2Adc | Esp32Adc":
    """The converter that the sensor is wired to."""
    if settings.converter == "adc":
        return open_adc(board, board["adc"]["pin"])
    return open_ads1115(board, 0, settings.range_v)


def open_ads1115(board: "Board", number: int, range_v: float) -> "Ads1115":
    """The first ADS1115 on the bus, or with ``number`` 1 the one at the next address."""
    from pyrabox.drivers.ads1115 import Ads1115

    pins = board["i2c"]
    # From MicroPython 1.29 the ESP32 rounds the timeout down to scheduler ticks of 10 ms.
    timeout_us = 50_000 if board["chip"].startswith("esp32") else 5000
    bus = I2C(pins["id"], sda=Pin(pins["sda"]), scl=Pin(pins["scl"]), freq=400_000, timeout=timeout_us)
    return Ads1115(bus, pins["address"] + number, range_v)
