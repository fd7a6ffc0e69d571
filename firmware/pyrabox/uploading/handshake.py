"""Keeps a box sampling and alive through a TLS handshake, which holds up all but hard interrupts."""

import sys

from machine import WDT, Timer
from micropython import const

from pyrabox import watchdog
from pyrabox.late import Late

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from pyrabox.sampling.sampler import Sampler

_LONGEST_S = const(40)  # three P-384 certificates take 6 s of the watchdog's 8


class Handshake:
    """Use it in a ``with`` block. It does nothing on a chip with no hard timer."""

    def __init__(self, sampler: "Sampler | None") -> None:
        self._sampler = sampler
        self._seconds_left = _LONGEST_S
        self._callback = self._feed  # binding a method allocates
        self._feeder = self._soft_timer = None

    def __enter__(self) -> None:
        self._watchdog = WDT(timeout=watchdog.TIMEOUT_MS)
        self._feeder = _hard_timer()
        if self._feeder:
            self._feed(self._feeder)
            if self._sampler and not self._sampler.hard:
                self._soft_timer = self._sampler.change_timer(_hard_timer())

    def __exit__(self, *_: object) -> None:
        self._seconds_left = 0
        if self._feeder:
            self._feeder.deinit()
        if self._sampler and self._soft_timer:
            self._sampler.change_timer(self._soft_timer)

    def _feed(self, timer: "Any") -> None:
        if self._seconds_left:
            self._seconds_left -= 1
            self._watchdog.feed()
            timer.init(
                mode=Timer.ONE_SHOT, period=1_000_000, tick_hz=1_000_000, callback=self._callback, hard=True
            )


def _hard_timer() -> "Any":
    if sys.platform != "rp2":
        return None
    timer: "Any" = Timer(-1)
    try:
        timer.init(mode=Timer.ONE_SHOT, period=1000, callback=lambda _: None, hard=True)
    except TypeError:  # before MicroPython 1.26
        with Late():
            from pyrabox.drivers.dma_timer import DmaTimer

        return DmaTimer() if DmaTimer.is_offered() else None
    timer.deinit()
    return timer
