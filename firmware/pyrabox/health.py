"""The box's own measurements, and the LED that tells its faults."""

import gc

import machine
from machine import ADC, Pin
from micropython import const

from pyrabox.core import block

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pyrabox.config import Board
    from pyrabox.core.settings import Settings

CONNECTED_MV = const(2000)  # no box runs on less, so a lower reading is that of an open pin
_LOW_READINGS_TO_STOP = const(3)
_BLINK_CYCLE = const(32)  # quarter seconds


def reset_cause() -> str:
    """One of block.RESET_CAUSES. The RP2040 resets itself by its watchdog, so reports both alike."""
    names = {"PWRON": "power", "WDT": "watchdog", "HARD": "reset", "SOFT": "reset", "DEEPSLEEP": "sleep"}
    cause = machine.reset_cause()
    for constant, name in names.items():
        if cause == getattr(machine, constant + "_RESET", None):
            return name
    return "unknown"


class Vitals:
    """Battery, chip temperature and free memory, as of the last ``measure``."""

    def __init__(self, board: "Board", settings: "Settings") -> None:
        from pyrabox.drivers.adc import open_adc

        self.battery_mv = self.free_memory = self.low_readings = 0
        self.temperature_e1 = block.NO_TEMPERATURE
        self._settings = settings
        self._is_esp32: bool = board["chip"].startswith("esp32")
        battery = board.get("battery")
        self._battery = open_adc(board, battery["pin"]) if battery else None
        self._divider: float = battery["divider"] if battery else 0

    def measure(self) -> None:
        """Also collects garbage. Called just after a reading, that pause never delays the next one."""
        gc.collect()
        self.free_memory = gc.mem_free()
        try:
            self.temperature_e1 = max(-1000, min(round(self._temperature() * 10), 2000))
            if self._battery is not None:
                self._battery.start()
                volts = self._battery.read() / block.FULL_SCALE * self._battery.full_scale_uv / 1e6
                self.battery_mv = min(round(volts * self._divider * 1000), 0xFFFF)
                is_low = CONNECTED_MV <= self.battery_mv < self._settings.battery_low_v * 1000
                self.low_readings = self.low_readings + 1 if is_low else 0
        except OSError:
            pass  # the last values stand

    def is_flat(self) -> bool:
        return self.low_readings >= _LOW_READINGS_TO_STOP

    def has_recovered(self) -> bool:
        return self.battery_mv >= self._settings.battery_resume_v * 1000

    def _temperature(self) -> float:
        if self._is_esp32:
            import esp32  # type: ignore[import-not-found, unused-ignore]

            if hasattr(esp32, "mcu_temperature"):  # every chip but the first ESP32
                return float(esp32.mcu_temperature())
            return float(esp32.raw_temperature() - 32) / 1.8
        return 27 - (ADC(4).read_u16() * 3.3 / 65535 - 0.706) / 0.001721  # both chips' datasheets


class Blinker:
    """Every 8 s: one blink if all is well, or else the code of each fault in turn."""

    def __init__(self, pin: "int | str") -> None:
        self._led = Pin(pin, Pin.OUT, value=0)
        self._blinks = 1
        self._cycle = -1

    def show(self, quarter_seconds: int, faults: int) -> None:
        cycle, step = quarter_seconds // _BLINK_CYCLE, quarter_seconds % _BLINK_CYCLE
        if cycle != self._cycle:
            self._cycle = cycle
            codes = [bit + 2 for bit in range(len(block.FAULTS)) if faults >> bit & 1]
            self._blinks = codes[cycle % len(codes)] if codes else 1
        self._led.value(step < 2 * self._blinks and not step % 2)

    def off(self) -> None:
        self._led.value(0)
