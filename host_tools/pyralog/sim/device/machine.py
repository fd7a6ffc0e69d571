"""MicroPython's ``machine``, after the rp2 and esp32 ports' sources."""

from pyrabox.core.calendar import days_from_civil

from . import time
from .buses import I2C, SPI, UART  # noqa: F401
from .chips.chance import Chance
from .pins import ADC, Pin  # noqa: F401
from .processor import NEVER, Alarm
from .world import cpu, faults, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_NETWORK_TICK_MS = 64

PWRON_RESET, WDT_RESET = 1, 3
if world.is_esp32:
    HARD_RESET, DEEPSLEEP_RESET, SOFT_RESET = 2, 4, 5


class Timer:
    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, id: int = -1, **settings: object) -> None:
        if not (0 <= id < 4 if world.is_esp32 else id == -1):
            raise ValueError("Timer doesn't exist")
        self._alarm = Alarm(self._fire)
        cpu.alarms.append(self._alarm)
        if settings:
            self.init(**settings)

    def init(
        self,
        *,
        mode: int = 1,
        period: int = 0xFFFFFFFF,
        tick_hz: int = 1000,
        callback: "Callable[[Timer], object] | None" = None,
        hard: "bool | None" = None,
    ) -> None:
        if hard is not None and faults.plan and faults.strike("soft_timers"):
            raise TypeError("extra keyword arguments given")
        if hard and world.is_esp32:
            raise ValueError("hard Timers are not implemented")
        if self._alarm not in cpu.alarms:
            cpu.alarms.append(self._alarm)
        delay = period * 1_000_000 // tick_hz or 1
        self._repeat = delay if mode else 0
        self._callback = callback
        self._hard = hard
        self._at = cpu.now + delay
        cpu.set(self._alarm, self._at)

    def deinit(self) -> None:
        self._alarm.at = NEVER
        if self._alarm in cpu.alarms:
            cpu.alarms.remove(self._alarm)

    def _fire(self) -> None:
        if self._repeat:
            self._at = self._alarm.at = self._at + self._repeat
        if self._callback is None or (faults.plan and faults.times("missed_alarm", world.second)):
            return
        if not self._hard:
            cpu.schedule(self._callback, self)
        elif not cpu.hard(self._callback, self) and self._repeat:
            self.deinit()


class _Registers:
    """``machine.mem32``: it keeps what is written, for the models that depend on it."""

    def __init__(self) -> None:
        self._words: "dict[int, int]" = {}

    def __getitem__(self, address: int) -> int:
        return self._words.get(address, 0)

    def __setitem__(self, address: int, word: int) -> None:
        self._words[address] = word


mem32 = _Registers()


class WDT:
    """Once started, it runs until a hard reset."""

    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        longest = {"rp2040": 8388, "rp2350": 16777}.get(world.chip, timeout)
        if timeout > longest:
            raise ValueError("timeout exceeds %d" % longest)
        world.watchdog_us = timeout * 1000
        self.feed()

    def feed(self) -> None:
        cpu.set(world.watchdog, cpu.now + world.watchdog_us)


class RTC:
    def datetime(self, fields: "tuple[int, ...] | None" = None) -> "tuple[int, ...] | None":
        if fields is None:
            now = time.gmtime()
            return now[:3] + (now[6],) + now[3:6] + (0,)
        year, month, day, _, hour, minute, second, _ = fields
        unix = days_from_civil(year, month, day) * 86400 + hour * 3600 + minute * 60 + second
        world.rtc_offset_s = unix - cpu.now // 1_000_000
        return None


def freq() -> int:
    return 160_000_000 if world.is_esp32 else 150_000_000 if world.chip == "rp2350" else 125_000_000


def reset() -> None:
    cpu.halt("reset")


def soft_reset() -> None:
    cpu.halt("soft")


def reset_cause() -> int:
    """The RP2040 resets itself through its watchdog."""
    if world.reset_cause == "power":
        return PWRON_RESET
    return HARD_RESET if world.is_esp32 and world.reset_cause == "reset" else WDT_RESET


def lightsleep(milliseconds: int) -> None:
    """The watchdog runs on. Before MicroPython 1.26, the timer of a Pico's network stack ends it early."""
    world.dozes += 1
    if "soft_timers" in faults.plan and world.board["wifi"] and not world.is_esp32:
        milliseconds = min(milliseconds, _NETWORK_TICK_MS)
    cpu.block(NEVER // 2 if faults.times("missed_alarm", world.second) else milliseconds * 1000)


def idle() -> None:
    cpu.sleep(1000)


def disable_irq() -> int:
    cpu.mask()
    return 1


def enable_irq(state: int) -> None:
    cpu.unmask()


def unique_id() -> bytes:
    return Chance(world.scenario["serial"]).noise(6 if world.is_esp32 else 8)
