"""MicroPython's ``rp2``: a DMA channel that pacing timer 0 drives, and its interrupt."""

from . import machine
from .processor import NEVER, Alarm
from .world import cpu

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_PACING_TIMER_0 = 0x50000420
_PACED_BY_TIMER_0 = 0x3B


class DMA:
    def __init__(self) -> None:
        self.count = 0
        self._handler: "Callable[[DMA], object] | None" = None
        self._alarm = Alarm(self._finish)
        cpu.alarms.append(self._alarm)

    def pack_ctrl(self, *, treq_sel: int, irq_quiet: bool, **_: bool) -> int:
        if treq_sel != _PACED_BY_TIMER_0 or irq_quiet:
            raise NotImplementedError("only a paced channel that interrupts is modelled")
        return 0

    def config(self, **_: object) -> None:
        pacing = machine.mem32[_PACING_TIMER_0]
        self._tick_us = (pacing & 0xFFFF) * 1_000_000 // (machine.freq() * (pacing >> 16))

    def irq(self, handler: "Callable[[DMA], object] | None" = None, hard: bool = False) -> None:
        self._handler, self._hard = handler, hard

    def active(self, on: int) -> None:
        cpu.set(self._alarm, cpu.now + self.count * self._tick_us if on else NEVER)

    def close(self) -> None:
        cpu.alarms.remove(self._alarm)

    def _finish(self) -> None:
        if self._handler and not self._hard:
            cpu.schedule(self._handler, self)
        elif self._handler and not cpu.hard(self._handler, self):
            self._handler = None
