"""A one-shot hard timer for MicroPython 1.25, whose own are soft: a paced DMA channel and its interrupt.

RP2040 datasheet, section 2.5: the channel copies one word onto itself at each tick of pacing timer 0.
"""

import sys

import machine
from micropython import const
from rp2 import DMA  # type: ignore[import-not-found, unused-ignore]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_PACING_TIMER_0 = 0x50000420
_PACED_BY_TIMER_0 = const(0x3B)
_TICK_HZ = const(10_000)


class DmaTimer:
    """As much of ``machine.Timer`` as the sampler uses. ``init`` allocates nothing; ``deinit`` is final."""

    @staticmethod
    def is_offered() -> bool:
        return "RP2040" in sys.implementation._machine

    def __init__(self) -> None:
        machine.mem32[_PACING_TIMER_0] = 1 << 16 | machine.freq() // _TICK_HZ
        self._word = bytearray(4)
        self._channel = channel = DMA()
        control = channel.pack_ctrl(
            inc_read=False, inc_write=False, treq_sel=_PACED_BY_TIMER_0, irq_quiet=False
        )
        channel.config(read=self._word, write=self._word, ctrl=control)
        channel.irq(lambda _: self._callback(self), hard=True)

    def init(
        self, mode: int, period: int, tick_hz: int, callback: "Callable[[DmaTimer], None]", hard: bool = True
    ) -> None:
        self._callback = callback
        self._channel.count = period // (tick_hz // _TICK_HZ) or 1  # type: ignore[attr-defined, unused-ignore]
        self._channel.active(1)

    def deinit(self) -> None:
        self._channel.irq(None)
        self._channel.active(0)  # ``close`` would leave it running
        self._channel.close()
