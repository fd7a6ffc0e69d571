"""The simulator's chips on the emulated Pico's buses, at the pins of board.json and at the wires' speed."""

import math
import random

from rp2040py.gpio_pin import GPIOPinState
from rp2040py.peripherals.dma import BUSY, INCR_READ, INCR_WRITE, MULTI_CHAN_TRIGGER

from pyralog.shipped import load_board
from pyralog.sim.device.chips.ads1115 import Ads1115
from pyralog.sim.device.chips.gps import GpsReceiver
from pyralog.sim.device.chips.sdcard import SdCard

START = 1_813_575_600  # 2027-06-21 11:00:00 UTC, when the Pico powers up, less PHASE_US
SITE = (51.526, 12.928, 86.0)
PHASE_US = 371_000
CRYSTAL_PPM = 30
BATTERY_V = 3.9
SENSITIVITY_UV = 200

_I2C_BYTE_US = 9 / 0.4
_UART_BYTE_US = 10 / 0.0096
_PERIPHERAL_HZ = 48e6  # as MicroPython sets it, which rp2040py does not follow
_SPI_DATA = (0x4003C008, 0x40040008)
_RING_OSCILLATOR = 0x40060


def irradiance(unix_second):
    """Broken cloud, steady within each UTC second, so that a window out of place reads wrong."""
    return 650 + 350 * math.sin(unix_second % 86400 / 9) + random.Random(unix_second).uniform(-30, 30)


class Wiring:
    """``conversions`` lists when the ADS1115 was started, in true microseconds after ``start``.

    ``sky`` gives W/m² for a Unix second, and ``second_sky`` the same for a second sensor.
    """

    def __init__(self, pico, card_image, start=START, sky=irradiance, second_sky=None):
        self.board = board = load_board("pico_w" if pico.radio else "pico")
        self.start, self.sky, self.second_sky = start, sky, second_sky
        self.conversions = []
        self._mcu = mcu = pico.mcu
        bits = random.Random(1)
        mcu.peripherals[_RING_OSCILLATOR].read_uint32 = lambda _: bits.getrandbits(1)  # for os.urandom
        mcu.adc.channel_values[board["battery"]["pin"] - 26] = round(BATTERY_V / 2 / 3.3 * 4096)
        mcu.adc.channel_values[4] = round(0.706 / 3.3 * 4096)  # 27 °C
        self._wire_converter(mcu.i2c[board["i2c"]["id"]], board["i2c"]["address"])
        self._wire_card(mcu.spi[board["card"]["spi"]], mcu.gpio[board["card"]["cs"]], card_image)
        self._receiver = GpsReceiver(start, SITE)
        self._uart = mcu.uart[board["gps"]["uart"]]
        self._uart.on_byte = lambda byte: self._receiver.receive(bytes([byte]))
        self._at(1e6, self._each_second, 1)

    @property
    def now_us(self):
        """True time. The emulator's own clock is the Pico's crystal, which runs fast."""
        return round(self._mcu.clock.micros / (1 + CRYSTAL_PPM / 1e6)) + PHASE_US

    def _after(self, microseconds, action, *arguments):
        self._mcu.clock.create_alarm(lambda: action(*arguments)).schedule(microseconds * 1000)

    def _at(self, true_us, action, *arguments):
        self._after((true_us - self.now_us) * (1 + CRYSTAL_PPM / 1e6), action, *arguments)

    def _each_second(self, second):
        self._at((second + 1) * 1e6, self._each_second, second + 1)
        pin = self._mcu.gpio[self.board["gps"]["pps"]]
        for offset_us in self._receiver.pulses(second):
            self._after(offset_us, pin.set_input_value, True)
            self._after(offset_us + 100_000, pin.set_input_value, False)
        for delay_us, burst in self._receiver.output(second):
            for at in range(0, len(burst), 4):  # the UART interrupts when its FIFO holds four
                self._after(delay_us + (at + 4) * _UART_BYTE_US, self._feed, burst[at : at + 4])

    def _feed(self, data):
        for byte in data:
            if self._uart.enabled:
                self._uart.feed_byte(byte)

    def _nanovolts(self, start_us, end_us, sky=None):
        edge = min(end_us, (start_us // 10**6 + 1) * 10**6)
        before, after = ((sky or self.sky)(self.start + start_us // 10**6 + step) for step in (0, 1))
        mean = (before * (edge - start_us) + after * (end_us - edge)) / (end_us - start_us)
        return round(mean * SENSITIVITY_UV * 1000)

    def _wire_converter(self, bus, own_address):
        chip = first = Ads1115(self._nanovolts)
        chips = {own_address: first}
        if self.second_sky:
            chips[own_address + 1] = Ads1115(lambda *period: self._nanovolts(*period, self.second_sky))
        written, unread = bytearray(), bytearray()

        def connect(address, _):
            nonlocal chip
            chip = chips.get(address, first)
            written.clear()
            unread.clear()
            self._after(_I2C_BYTE_US, bus.complete_connect, address in chips)

        def write(byte):
            written.append(byte)
            acknowledged = len(written) == 2 or chip.write(written, self.now_us)
            if len(written) == 3 and chip is first:
                self.conversions.append(chip.started_us)
            bus.complete_write(acknowledged)

        def read():
            if not unread:
                unread.extend(chip.read_register(self.now_us).to_bytes(2, "big"))
            bus.complete_read(unread.pop(0))

        bus.on_connect = connect
        bus.on_write_byte = lambda byte: self._after(_I2C_BYTE_US, write, byte)
        bus.on_read_byte = lambda _: self._after(_I2C_BYTE_US, read)

    def _wire_card(self, bus, select, image):
        card = SdCard(image)
        select.add_listener(lambda state, _: card.select(state == GPIOPinState.LOW))
        sent = []
        shifted = self._mcu.clock.create_alarm(
            lambda: bus.complete_transmit(card.exchange(sent.pop(), self.now_us))
        )

        def transmit(byte):
            sent.append(byte)
            card.clock_hz = bus.clock_frequency * _PERIPHERAL_HZ / self._mcu.clk_peri
            shifted.schedule(8e9 / card.clock_hz)

        def exchange(data):
            card.clock_hz = bus.clock_frequency * _PERIPHERAL_HZ / self._mcu.clk_peri
            now_us = self.now_us
            return bytes(card.exchange(byte, now_us) for byte in data), len(data) * 8e9 / card.clock_hz

        bus.on_transmit = transmit
        self._move_at_once(_SPI_DATA[self._mcu.spi.index(bus)], exchange)

    def _move_at_once(self, register, exchange):
        """A pair of DMA channels on that register moves all its bytes now, and ends when the wire would."""
        mcu, write = self._mcu, self._mcu.dma.write_uint32

        def write_uint32(offset, value):
            pair = [
                each for each in mcu.dma.channels if offset == MULTI_CHAN_TRIGGER and value >> each.index & 1
            ]
            if len(pair) != 2 or register not in (pair[0]._write_addr, pair[1]._write_addr):
                write(offset, value)
                return
            out, back = pair if pair[0]._write_addr == register else pair[::-1]
            step, back_step = bool(out._ctrl & INCR_READ), bool(back._ctrl & INCR_WRITE)
            data = [mcu.read_uint8(out._read_addr + at * step) for at in range(out._trans_count_reload)]
            answer, nanoseconds = exchange(data)
            for at, byte in enumerate(answer):
                mcu.write_uint8(back._write_addr + at * back_step, byte)
            for channel in pair:
                channel._ctrl |= BUSY
            self._after(nanoseconds / 1000, lambda: [channel.abort() for channel in pair])

        mcu.dma.write_uint32 = write_uint32
