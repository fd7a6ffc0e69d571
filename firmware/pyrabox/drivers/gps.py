"""A GPS receiver: sentences on a UART, the pulse on a pin, and a pin that switches it on."""

import sys
from array import array

import machine
from machine import UART, Pin
from micropython import const

from pyrabox.core.nmea import LEAP_POLL, Parser
from pyrabox.core.ticks import after
from pyrabox.drivers.checksums import xor
from pyrabox.drivers.timing import ticks_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pyrabox.config import Board
    from pyrabox.core.settings import Settings

_PULSES = const(16)
_POLLS = const(64)
_GGA_EVERY = const(16)  # the satellites and the position change slowly


class Gps:
    """Call ``poll`` often: a sentence's arrival is known only to lie between two calls."""

    def __init__(self, board: "Board", settings: "Settings") -> None:
        pins = board["gps"]
        self.parser = Parser(settings.built, xor, _GGA_EVERY)
        self.parser.reads_binary = False
        self.prompt_pulses: bool = not board["chip"].startswith("esp32")
        self.is_on = True
        self._enable = Pin(pins["enable"], Pin.OUT, value=1) if pins.get("enable") is not None else None
        self._uart = UART(
            pins["uart"], baudrate=settings.gps_baud, tx=Pin(pins["tx"]), rx=Pin(pins["rx"]), rxbuf=1024
        )
        self._waiting, self._read = self._uart.any, self._uart.read  # quicker than looking them up
        self._polled = ticks_us()
        self._earliest = array("i", [0] * _POLLS)
        self._latest = array("i", [0] * _POLLS)
        self._poll = 0
        self._pulses = array("i", [0] * _PULSES)
        self._written = self._taken = 0
        self._pin = None
        if settings.pps and pins.get("pps") is not None:
            self._pin = Pin(pins["pps"], Pin.IN, Pin.PULL_DOWN)
            if self.prompt_pulses:
                self._pin.irq(self._on_pulse, Pin.IRQ_RISING, hard=True)
                # The sampler's timer runs at the very moment of the pulse, so the pulse must outrank it.
                if "RISCV" not in sys.implementation._machine:
                    priorities = 0xE000E400 + (
                        12 if board["chip"] == "rp2040" else 20
                    )  # NVIC, with IO_IRQ_BANK0
                    machine.mem32[priorities] = machine.mem32[priorities] & ~0xFF00 | 0x4000
            else:
                self._pin.irq(self._on_pulse, Pin.IRQ_RISING)

    def _on_pulse(self, _: Pin) -> None:
        self._pulses[self._written] = ticks_us()
        self._written = (self._written + 1) % _PULSES

    def take_pulses(self) -> "tuple[int, ...]":
        """The ticks of the pulses since the last call."""
        pulses: "tuple[int, ...]" = ()
        while self._taken != self._written:
            pulses += (self._pulses[self._taken],)
            self._taken = (self._taken + 1) % _PULSES
        return pulses

    def poll(self) -> bool:
        """Pass what has arrived to the parser. False if neither a byte nor a pulse has."""
        earliest = self._polled
        self._polled = ticks_us()
        waiting = self._waiting()
        if not waiting:
            return self._taken != self._written
        self._poll = poll = (self._poll + 1) % _POLLS
        self._earliest[poll] = earliest
        self._latest[poll] = ticks_us()
        self.parser.feed(self._read(waiting) or b"", poll)
        return True

    def take_label(self) -> tuple[int, int, int, int]:
        """The oldest of the parser's labels, as ``Clock.add_label`` takes it."""
        day, second, millisecond, poll = self.parser.labels.pop(0)
        if not millisecond:
            return day, second, self._earliest[poll], self._latest[poll]
        fraction = -1000 * millisecond
        return day, second, after(self._earliest[poll], fraction), after(self._latest[poll], fraction)

    def ask_leap_count(self) -> None:
        self.parser.reads_binary = True
        self._uart.write(LEAP_POLL)

    def switch(self, on: bool) -> None:
        """Power the receiver up or down, if the board can."""
        if self._enable is not None:
            self._enable.value(on)
            self.is_on = on
            self.parser.fix = False

    def close(self) -> None:
        if self._pin is not None:
            self._pin.irq(None)
