"""Takes the readings of each window from a timer, whatever the main loop is doing."""

from array import array

from machine import Timer
from micropython import const

from pyrabox.core.block import MISSING, PARTIAL
from pyrabox.drivers.timing import ticks_add, ticks_diff, ticks_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pyrabox.core.recorder import SecondChannel
    from pyrabox.drivers.ads1115 import Ads1115
    from pyrabox.drivers.esp32_adc import Esp32Adc
    from pyrabox.drivers.rp2_adc import Rp2Adc

    Converter = Ads1115 | Rp2Adc | Esp32Adc

READINGS = const(4)
_SPACING_US = const(250_000)
_CONVERSION_US = const(140_000)
_SLACK_US = const(800)  # a callback this early is on time
_OVERDUE_US = const(30_000)
_ONE_SHOT = const(0)  # Timer.ONE_SHOT on every port, and quicker to look up
_FIELDS = const(4)
_RING = const(192)  # 48 windows, which outlast the longest handshake


class Sampler:
    """Finished windows wait in a ring for ``take``. The timer's callback allocates nothing.

    The main loop steers it by setting ``edge`` to the tick of any recent UTC second, and ``period_us``.
    """

    def __init__(self, converter: "Converter", timer: int, second: "SecondChannel | None" = None) -> None:
        self._second = second
        self.edge = -1
        self.period_us = 1_000_000
        self._converter = converter
        self._lead_us = converter.lead_us
        self._ring = array("i", [0] * _RING)
        self._written = self._taken = 0
        self._start = self._due = ticks_add(ticks_us(), 20_000)
        self._end = ticks_add(self._start, self.period_us)
        self._total = self._readings = self._flags = self._late = 0
        self._converting = False
        self._running = True
        self._callback = self.on_timer  # binding a method allocates
        self._timer: Any = Timer(timer)  # the stubs lack ``period`` together with ``tick_hz``
        self.hard = True  # whether the callback interrupts even C code
        try:
            self._arm()
        except (TypeError, ValueError):  # the ESP32, and the RP2040 before MicroPython 1.26
            self.hard = False
            self._arm()

    def take(self) -> "tuple[int, int, int, int] | None":
        """The oldest finished window: the tick it was due, how late it began, its signal and its flags."""
        at = self._taken
        if at == self._written:
            return None
        ring = self._ring
        window = ring[at], ring[at + 1], ring[at + 2], ring[at + 3]
        self._taken = (at + _FIELDS) % _RING
        return window

    def microseconds_to_next(self) -> int:
        """Time to the next reading. Restarts the timer if a full scheduler queue swallowed its callback."""
        left = ticks_diff(self._due, ticks_us())
        if left < -_OVERDUE_US and self._running:
            self._arm()
        return left

    def stop(self) -> None:
        self._running = False
        self._timer.deinit()

    def change_timer(self, timer: "Any") -> "Any":
        """Go on with another timer, and return the one before."""
        before, self._timer = self._timer, timer
        before.deinit()
        self._arm()
        return before

    def on_timer(self, timer: "Any") -> None:
        """Take a reading, start the next, and set the timer again."""
        if not self._running or timer is not self._timer:
            return
        if ticks_diff(self._due, ticks_us()) >= _SLACK_US:
            self._arm()
            return
        converter = self._converter
        if self._converting:
            try:
                self._total += converter.read()
                self._readings += 1
                self._flags |= converter.flags
            except Exception:
                pass  # the window has a reading less, and says so
        now = ticks_us()
        left = ticks_diff(self._end, now)
        # A conversion that reached into the next window would make the converter ignore that window's first.
        room = left if left >= _SLACK_US else (left - _SLACK_US) % self.period_us + _SLACK_US
        converting = starts = room >= _CONVERSION_US
        if starts:
            try:
                converter.start()  # before the bookkeeping, which would delay the window
            except Exception:
                converting = False  # the window has a reading less, and says so
        second = self._second
        if second:
            second.step(starts)
        while left < _SLACK_US:
            self._finish_window()
            left += self.period_us
        elapsed = ticks_diff(now, self._start)
        if not self._readings:
            self._late = elapsed if converting else 0
        if _SLACK_US < elapsed < 2 * _SPACING_US - _SLACK_US and self.edge >= 0:
            self._steer(now)
            left = ticks_diff(self._end, now)
        wait = _SPACING_US + _SLACK_US - (elapsed + _SLACK_US) % _SPACING_US
        if wait < _CONVERSION_US:
            wait = _CONVERSION_US
        if left < _CONVERSION_US:
            converting = False  # it would reach into the next window
            if second:
                second.converting = False
        self._converting = converting
        self._due = self._end if left - wait < _CONVERSION_US else ticks_add(now, wait)
        wait = ticks_diff(self._due, ticks_us()) - self._lead_us
        if wait < 100:
            self._arm()
        elif self.hard:  # as in ``_arm``, without the cost of the call
            timer.init(mode=_ONE_SHOT, period=wait, tick_hz=1_000_000, callback=self._callback, hard=True)
        else:
            timer.init(mode=_ONE_SHOT, period=wait, tick_hz=1_000_000, callback=self._callback)

    def _steer(self, now: int) -> None:
        """End this window on the UTC second nearest to its natural end."""
        period = self.period_us
        shift = (ticks_diff(self.edge, self._start) + period // 2) % period - period // 2
        end = ticks_add(self._start, period + shift)
        if ticks_diff(end, now) > _CONVERSION_US:
            self._end = end

    def _finish_window(self) -> None:
        at = self._written
        following = (at + _FIELDS) % _RING
        if self._second:
            self._second.finish_window(following != self._taken)
        if following != self._taken:
            ring = self._ring
            readings = self._readings
            ring[at] = self._start
            ring[at + 1] = self._late if readings else 0
            ring[at + 2] = (self._total + readings // 2) // readings if readings else 0
            ring[at + 3] = self._flags | (0 if readings >= READINGS else PARTIAL if readings else MISSING)
            self._written = following
        self._total = self._readings = self._flags = 0
        self._start = self._end
        self._end = ticks_add(self._end, self.period_us)

    def _arm(self) -> None:
        wait = ticks_diff(self._due, ticks_us()) - self._lead_us
        if wait < 100:
            wait = 100
        if self.hard:
            self._timer.init(
                mode=_ONE_SHOT, period=wait, tick_hz=1_000_000, callback=self._callback, hard=True
            )
        else:
            self._timer.init(mode=_ONE_SHOT, period=wait, tick_hz=1_000_000, callback=self._callback)
