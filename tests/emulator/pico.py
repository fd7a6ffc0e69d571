"""The official MicroPython image on an emulated Pico, with its USB console on a loopback socket."""

import queue
import select
import socket
import threading
import time
from concurrent.futures import Future

from rp2040py.boards import build_rp2040
from rp2040py.device.bootrom import BOOTROM_B1
from rp2040py.device.load_flash import load_uf2
from rp2040py.peripherals.uart import UARTDR, UARTTXINTR
from rp2040py.usb.cdc import USBCDC
from rp2040py.utils.logging import ConsoleLogger, LogLevel

from tests.emulator.processor import Processor
from tests.emulator.radio import Radio

_STEP_S = 0.02


class Pico:
    """Runs in a thread of its own, and only while a program has its port open or ``run`` asks for it.

    With ``receiver_port`` it is a Pico W, whose network holds that port of loopback and nothing else.
    """

    def __init__(self, image, flash=None, *, receiver_port=None, processor=Processor):
        self.mcu = build_rp2040("pico")  # its "pico_w" would bring a bridge to the real network
        self.radio = Radio(self.mcu, receiver_port) if receiver_port else None
        self.mcu.load_bootrom(BOOTROM_B1)
        self.mcu.logger = ConsoleLogger(LogLevel.ERROR)
        load_uf2(image, self.mcu)
        if flash:
            self.mcu.flash[: len(flash)] = flash
        self.processor = processor(self.mcu)
        self.mcu.leave_reset()
        self.resets = []  # emulated seconds
        self.mcu.watchdog.on_watchdog_trigger = self._reset
        for uart in self.mcu.uart:
            _mend_transmit_interrupt(uart)
        _mend_dma_timers(self.mcu.dma)

        self.console = bytearray()
        self._sent = 0
        self._typed = bytearray()
        self._armed = None
        self._cdc = USBCDC(self.mcu.usb_ctrl)
        self._cdc.on_serial_data = self.console.extend
        self._answer_read = self.mcu.usb_ctrl.on_endpoint_read
        self.mcu.usb_ctrl.on_endpoint_read = self._on_read

        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self._client = None
        self._jobs = queue.SimpleQueue()
        self._closing = False
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    @property
    def seconds(self):
        """Emulated time since power-up, by the board's own crystal."""
        return self.mcu.clock.nanos / 1e9

    def run(self, seconds):
        """Let emulated time pass, as fast as it can."""
        done = Future()
        self._jobs.put((seconds, done))
        done.result()

    def type(self, text):
        """Send bytes to the console, between two calls of ``run``."""
        self._typed += text

    def close(self):
        self._closing = True
        self._thread.join()
        self._listener.close()
        self._hang_up()
        if self.radio:
            self.radio.bridge.reset()

    def _reset(self):
        self.resets.append(self.seconds)
        self._armed = None
        self._typed.clear()
        self.mcu.enter_reset(from_watchdog=True)
        self.processor.reset()
        self.mcu.leave_reset()

    def _on_read(self, endpoint, size):
        """A real host sends a packet when it has data. rp2040py's sends empty ones without end."""
        if endpoint == 0:
            self._answer_read(endpoint, size)
        else:
            self._armed = endpoint, size
            self._deliver()

    def _deliver(self):
        if self._armed and self._typed:
            (endpoint, size), self._armed = self._armed, None
            self.mcu.usb_ctrl.endpoint_read_done(endpoint, self._typed[:size])
            del self._typed[:size]

    def _hang_up(self):
        if self._client:
            self._client.close()
            self._client = None

    def _exchange(self, wait_s):
        try:
            if self._client and self._sent < len(self.console):
                self._client.sendall(self.console[self._sent :])
            self._sent = len(self.console)
            if not select.select([self._client or self._listener], [], [], wait_s)[0]:
                return
            if not self._client:
                self._client = self._listener.accept()[0]
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            elif data := self._client.recv(4096):
                self._typed += data
            else:
                self._hang_up()
        except ConnectionError:
            self._hang_up()

    def _step(self):
        self._deliver()
        self.processor.run(_STEP_S * 1e9)
        if self.radio:  # the receiver lives in real time, so a box that waits for it must not run ahead
            self.radio.bridge.poll(_STEP_S if self.mcu.core.waiting else 0)

    def _serve(self):
        lead_s = 0.0  # of emulated over real time, which must not run away from a program that waits
        while not self._closing:
            if not self._jobs.empty():
                self._work(*self._jobs.get())
            elif self._client:
                real, emulated = time.monotonic(), self.seconds
                self._exchange(min(lead_s, 0.02))
                self._step()
                lead_s = max(0.0, lead_s + (self.seconds - emulated) - (time.monotonic() - real))
            else:
                self._exchange(0.02)

    def _work(self, seconds, done):
        until = self.seconds + seconds
        try:
            while self.seconds < until and not self._closing:
                self._exchange(0)
                self._step()
        except Exception as error:
            done.set_exception(error)
        else:
            done.set_result(None)


def _mend_transmit_interrupt(uart):
    """A PL011 raises its transmit interrupt when the FIFO drains. rp2040py's never lowers it."""
    write = uart.write_uint32

    def check_interrupts():
        uart.rp2040.set_interrupt(uart.irq, bool(uart._interrupt_status & uart._interrupt_mask))

    def write_uint32(offset, value):
        write(offset, value)
        if offset == UARTDR:
            uart._interrupt_status |= UARTTXINTR
            check_interrupts()

    uart.check_interrupts, uart.write_uint32 = check_interrupts, write_uint32


def _mend_dma_timers(dma):
    """A pacing timer fires at X / Y times the system clock (RP2040 datasheet, 2.5.7). rp2040py has Y / X."""
    inverted = dma.get_timer
    cycle_us = 1e6 / dma.rp2040.clk_sys
    dma.get_timer = lambda request: (period := inverted(request)) and cycle_us**2 / period
