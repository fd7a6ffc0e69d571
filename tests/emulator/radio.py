"""The Pico W's radio: rp2040py's model of the CYW43439, with our bridge behind it.

The driver sends each gSPI transfer by DMA through a PIO program. Here the words go straight from the DMA
channels to the chip, in the time that the wire would take, which is hundreds of times quicker to emulate.
"""

from rp2040py.external.cyw43.bus import WLC_SET_VAR, GSPIBus
from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals.dma import BSWAP, BUSY
from rp2040py.peripherals.peripheral import BasePeripheral
from rp2040py.peripherals.pio_registers import CTRL, FDEBUG, FSTAT

from tests.emulator.bridge import Bridge

_POWER, _DATA, _SELECT = 23, 24, 25
_PIO_BLOCKS = (0x50200, 0x50300)
_PIO_REQUESTS = 16  # the DMA requests that the PIO blocks raise
_FIFOS_EMPTY, _TRANSMIT_STALLED = 0x0F000F00, 0x0F000000
_RESET_S = 0.1  # the driver resets the chip by a shorter break in its power
_WORD_NS = 32 * 32  # at 31.25 Mbit/s
_IOCTL_AT, _IOCTL_DATA_AT = 12, 28


class _Chip(GSPIBus):
    """``variables`` keeps the last value of each that the driver set."""

    def __init__(self):
        super().__init__()
        self.variables = {}

    def exchange(self, sent):
        """One transfer, as bytes in the order of the wire."""
        self._on_cs_change(True)
        for at in range(0, len(sent), 4):
            word = int.from_bytes(sent[at : at + 4])
            self._shift_reg, self._bits_in_word = word >> 1, 31
            self._on_clock_rising(word & 1)
        return self._response_bytes

    def _write_wlan(self, data):
        if not data[5] & 15 and int.from_bytes(data[_IOCTL_AT : _IOCTL_AT + 4], "little") == WLC_SET_VAR:
            name, _, value = data[_IOCTL_DATA_AT:].partition(b"\0")
            self.variables[name] = value
        super()._write_wlan(data)

    def _write_backplane_memory(self, address, size, value):
        if size <= 4:  # the rest is the radio's own firmware, which the model never reads
            super()._write_backplane_memory(address, size, value)


class Radio(BasePeripheral):
    """``switched`` lists each emulated second at which the radio's power changed, and whether it came on."""

    def __init__(self, mcu, receiver_port):
        super().__init__(mcu, "radio")
        self.switched = []
        self.chip = chip = _Chip()
        self.bridge = chip.nat_bridge = Bridge(
            receiver_port, chip.queue_rx_ethernet_frame, lambda: mcu.clock.nanos / 1e9
        )
        chip._data_pin = mcu.gpio[_DATA]
        mcu.gpio[_SELECT].add_listener(lambda state, _: chip._on_cs_change(state != GPIOPinState.HIGH))
        mcu.gpio[_POWER].add_listener(self._on_power)
        mcu.peripherals.update(dict.fromkeys(_PIO_BLOCKS, self))
        set_request = mcu.dma.set_dreq  # the channels must wait for us, and not for the idle PIO blocks
        mcu.dma.set_dreq = lambda request: request < _PIO_REQUESTS or set_request(request)
        mcu.dma.dreq.update(dict.fromkeys(range(_PIO_REQUESTS), False))
        self._registers = {}
        self._busy = []
        self._done = mcu.clock.create_alarm(self._finish)

    @property
    def is_on(self):
        since, on = self.switched[-1] if self.switched else (-1, False)
        return on or self.rp2040.clock.nanos / 1e9 - since < _RESET_S

    def read_uint32(self, offset):
        if offset == FDEBUG:
            return 0 if self._busy else _TRANSMIT_STALLED
        return _FIFOS_EMPTY if offset == FSTAT else self._registers.get(offset, 0)

    def write_uint32(self, offset, value):
        self._registers[offset] = value
        if offset == CTRL and value & 15 and not self._busy:
            self._transfer()

    def _on_power(self, state, before):
        if GPIOPinState.HIGH in (state, before):
            now = self.rp2040.clock.nanos / 1e9
            if state == GPIOPinState.HIGH and self.switched and now - self.switched[-1][0] < _RESET_S:
                self.switched.pop()
            else:
                self.switched.append((now, state == GPIOPinState.HIGH))
            self.chip.power_off()
            self.bridge.reset()

    def _transfer(self):
        mcu = self.rp2040
        waiting = [channel for channel in mcu.dma.channels if channel.active]
        sending = [channel for channel in waiting if channel._write_addr >> 12 in _PIO_BLOCKS]
        receiving = [channel for channel in waiting if channel._read_addr >> 12 in _PIO_BLOCKS]
        for out in sending:
            words = (mcu.read_uint32(out._read_addr + 4 * number) for number in range(out._trans_count))
            answer = self.chip.exchange(b"".join(word.to_bytes(4, _byte_order(out)) for word in words))
            for back in receiving:
                for at in range(0, 4 * back._trans_count, 4):
                    word = int.from_bytes(answer[at : at + 4], _byte_order(back))
                    mcu.write_uint32(back._write_addr + at, word)
            self._busy = sending + receiving
            self._done.schedule(sum(channel._trans_count for channel in self._busy) * _WORD_NS)
            # The driver only spins until then, so time may jump, as far as the first interrupt.
            while self._busy and not mcu.core.interrupts_updated:
                mcu.clock.tick(mcu.clock.nanos_to_next_alarm)

    def _finish(self):
        for channel in self._busy:
            channel._trans_count = 0
            channel._ctrl &= ~BUSY
        self._busy = []


def _byte_order(channel):
    return "little" if channel._ctrl & BSWAP else "big"
