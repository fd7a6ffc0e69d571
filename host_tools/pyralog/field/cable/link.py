"""A connection to a box's console, through mpremote."""

import ast
import io
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from struct import error as ShortRead
from typing import Any

import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from pyralog.errors import InputError

PATIENCE_S = 30.0  # of silence, after which a box counts as gone
WAKE_S = 8.0  # for each attempt to reach the REPL; the logger first stores its open block
_HOLD_EVERY_S = 60
_HOLD = "try:\n import pyrabox.watchdog\n pyrabox.watchdog.hold()\nexcept Exception:\n pass"


class NoAnswerError(InputError):
    """The port cannot be opened, or no MicroPython answers on it."""


class BoxError(InputError):
    """Code that was sent to the box raised an exception there."""


def _open_without_reset(port: str) -> serial.Serial:
    """An ESP32 board holds its chip in reset while RTS is asserted and DTR is not, so that must never be.

    Linux and macOS assert both as the port opens, and lowering DTR first would do it. Windows asserts them
    in either order, so there they start low and DTR rises first.
    """
    opened = serial.serial_for_url(
        port, 115200, timeout=PATIENCE_S, inter_byte_timeout=1, exclusive=True, do_not_open=True
    )
    opened.dtr = opened.rts = sys.platform != "win32"
    opened.open()
    if sys.platform == "win32":
        opened.dtr = True
        opened.rts = True
    return opened


class Link:
    """Use it in a ``with`` block. If the logger was interrupted, leaving the block starts it again."""

    def __init__(self, port: str) -> None:
        self.port = port
        self._interrupted = False
        self._held_at = 0.0
        try:
            self._serial = _open_without_reset(port)
        except (OSError, ValueError):
            raise NoAnswerError(
                f"cannot open {port}; check the name, close any program that has it open, "
                "and on Linux join the group that owns it (usually dialout)"
            ) from None
        self._transport = SerialTransport("loop://")  # it would open the port in its own way
        self._transport.serial.close()
        self._transport.serial, self._transport.is_pty = self._serial, port.startswith("/dev/pts/")

    def __enter__(self) -> "Link":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Restart the box if it was interrupted, and free the port."""
        # A box that is already gone restarts by itself, when its watchdog's hold runs out.
        with suppress(OSError, InputError):
            if self._interrupted:
                self._restart()
        with suppress(OSError):
            self._transport.close()
        self._serial.close()

    def ask_logger(self, question: bytes, prefix: bytes, timeout_s: float) -> bytes | None:
        """Send ``question`` to a running program. Returns the rest of its next line with ``prefix``."""
        with self._talking():
            self._serial.write(question)
            if not self._transport.read_until(1, prefix, timeout_s, None, timeout_s).endswith(prefix):
                return None
            line: bytes = self._transport.read_until(1, b"\n", timeout_s)
            return line.strip()

    def interrupt(self, *, soft_reset: bool = False) -> None:
        """Stop the logger and take over the REPL. A soft reset also forgets all that was imported."""
        for attempts_left in (2, 1, 0):
            # A second attempt reaches a board that was still booting, or half way through a command.
            with self._talking(), suppress(TransportError):
                self._transport.enter_raw_repl(soft_reset, timeout_overall=WAKE_S)
                break
            if not attempts_left:
                raise NoAnswerError(f"no MicroPython answers on {self.port}")
        self._interrupted = True
        self._held_at = 0.0

    def start(self, code: str) -> None:
        """Start ``code``. Follow with ``read`` or ``read_line`` as needed, and then ``finish``."""
        if not self._held_at or time.monotonic() - self._held_at > _HOLD_EVERY_S:
            self._held_at = time.monotonic()
            self.run(_HOLD)
        with self._talking():
            self._transport.exec_raw_no_follow(code)

    def read(self, count: int) -> bytes:
        """Exactly ``count`` bytes of the running code's output."""
        with self._talking():
            data: bytes = self._serial.read(count)
            if len(data) < count:
                raise TransportError("timeout")
            return data

    def finish(self, timeout_s: float | None = None) -> str:
        """Wait for the running code to end, and return what it printed."""
        with self._talking():
            printed, traceback = self._transport.follow(timeout_s or PATIENCE_S)
            if traceback:
                raise TransportExecError(printed, traceback.decode(errors="replace"))
            return str(printed.decode(errors="replace"))

    def run(self, code: str, timeout_s: float | None = None) -> str:
        """Run ``code`` on the box, and return what it printed."""
        self.start(code)
        return self.finish(timeout_s)

    def evaluate(self, expression: str, timeout_s: float | None = None) -> Any:
        """The value of ``expression`` on the box. It must be a Python literal."""
        printed = self.run(f"print(repr({expression}))", timeout_s)
        try:
            return ast.literal_eval(printed.strip().rpartition("\n")[2])
        except (SyntaxError, ValueError):
            raise InputError(f"the box on {self.port} sent a garbled answer; try another cable") from None

    def _restart(self) -> None:
        with self._talking():
            # Whatever was cut short, a fresh prompt follows.
            self._transport.enter_raw_repl(False, timeout_overall=WAKE_S)
            self._transport.exec_raw_no_follow("import machine, time\ntime.sleep_ms(100)\nmachine.reset()")

    def leave_for_bootloader(self, chip: str) -> None:
        """Put a Pico that answers into BOOTSEL mode. On an ESP32, esptool does that itself."""
        if self._interrupted and chip.startswith("rp2"):
            self.start("import machine, time\ntime.sleep_ms(100)\nmachine.bootloader()")
        self._interrupted = False

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            with redirect_stdout(io.StringIO()):  # mpremote prints what it did not expect
                yield
        except TransportExecError as error:
            cause = error.error_output.strip().rpartition("\n")[2]
            raise BoxError(f"the box on {self.port} reports {cause}") from None
        except (TransportError, OSError, ShortRead):
            raise InputError(
                f"lost the box on {self.port}; check its cable and run the command again"
            ) from None
