"""The watchdog. While logging, only samples feed it. For maintenance, a timer does, for a limited time."""

import sys

from machine import WDT, Timer

TIMEOUT_MS = 8000  # the RP2040 allows 8,388
HOLD_S = 600

_timer: "Timer | None" = None


def hold() -> None:
    """Keep the box from resetting for ten minutes. A box left at the REPL then goes back to logging."""
    global _timer
    dog = take_over()
    left = HOLD_S

    def feed(_: Timer) -> None:
        nonlocal left
        left -= 1
        if left > 0:
            dog.feed()

    _timer = Timer(0 if sys.platform == "esp32" else -1)  # the ESP32 has no timer -1 before 1.29
    _timer.init(mode=Timer.PERIODIC, period=1000, callback=feed)


def take_over() -> WDT:
    """End any hold. From now on the caller must feed the watchdog."""
    global _timer
    if _timer is not None:
        _timer.deinit()
        _timer = None
    return WDT(timeout=TIMEOUT_MS)
