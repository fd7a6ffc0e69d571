"""``machine.I2C``, ``SPI`` and ``UART``. A transfer takes its time, and reaches a chip only on its pins."""

import errno

from .chips.ads1115 import Ads1115
from .journal import READING
from .pins import Pin
from .world import cpu, faults, world

_CALL_US = 15
_NO_ACKNOWLEDGEMENT = errno.ENODEV if world.is_esp32 else errno.EIO


def _is_wired(part: str, **pins: "Pin | int | None") -> bool:
    wiring = world.board[part]
    return all(wiring[name] == getattr(pin, "number", pin) for name, pin in pins.items())


class I2C:
    def __init__(self, id: int, *, scl: Pin, sda: Pin, freq: int = 400_000, timeout: int = 50_000) -> None:
        first = world.board["i2c"]["address"]
        chips = {first: world.ads1115, first + 1: world.second_ads1115}
        self._chips = chips if _is_wired("i2c", id=id, scl=scl, sda=sda) else {}
        self._byte_us = 9_000_000 // freq

    def scan(self) -> "list[int]":
        cpu.block(112 * self._byte_us)
        return sorted(
            address for address, chip in self._chips.items() if chip and chip.write(b"", world.true_us())
        )

    def writeto(self, address: int, data: bytes, stop: bool = True) -> int:
        if len(data) >= 3:
            self._write(address, data[0], data[1] << 8 | data[2])
        else:
            cpu.block(_CALL_US + 2 * self._byte_us)
            if not self._chip(address).write(data, world.true_us()):
                raise OSError(_NO_ACKNOWLEDGEMENT)
        return len(data)

    def writeto_mem(self, address: int, register: int, data: bytes) -> None:
        """The ports build its message on the heap, so it fails in a hard interrupt."""
        self.writeto(address, bytes((register,)) + data)

    def readfrom_into(self, address: int, buffer: bytearray, stop: bool = True) -> None:
        cpu.block(_CALL_US + 3 * self._byte_us)
        value = self._chip(address).read_register(world.true_us())
        if value < 0:
            raise OSError(_NO_ACKNOWLEDGEMENT)
        buffer[0] = value >> 8
        buffer[1] = value & 255

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        cpu.block(2 * self._byte_us)
        if not self._chip(address).point(register, world.true_us()):
            raise OSError(_NO_ACKNOWLEDGEMENT)
        self.readfrom_into(address, buffer)

    def readfrom_mem(self, address: int, register: int, count: int) -> bytes:
        buffer = bytearray(2)
        self.readfrom_mem_into(address, register, buffer)
        return bytes(buffer[:count])

    def _chip(self, address: int) -> Ads1115:
        chip = self._chips.get(address)
        if chip is None:
            raise OSError(_NO_ACKNOWLEDGEMENT)
        return chip

    def _write(self, address: int, register: int, value: int) -> None:
        cpu.block(_CALL_US + 4 * self._byte_us)
        chip = self._chip(address)
        before = chip.started_us
        if not chip.write_register(register, value, world.true_us()):
            raise OSError(_NO_ACKNOWLEDGEMENT)
        if world.journal.takes_marks and chip is world.ads1115 and chip.started_us != before:
            world.journal.mark(chip.started_us, READING)


class SPI:
    def __init__(
        self, id: int, baudrate: int = 1_000_000, *, sck: Pin, mosi: Pin, miso: Pin, **mode: int
    ) -> None:
        self._is_wired = _is_wired("card", spi=id, sck=sck, mosi=mosi, miso=miso)
        self.init(baudrate, **mode)

    def init(self, baudrate: int = 1_000_000, *, polarity: int = 0, phase: int = 0) -> None:
        self._hz = baudrate
        self._is_understood = self._is_wired and polarity == phase and baudrate <= 25_000_000

    def deinit(self) -> None:
        self._is_understood = False

    def write(self, data: "bytes | bytearray | memoryview") -> None:
        if self._clock(len(data)):
            world.slot.card.write(data, world.true_us())

    def readinto(self, buffer: "bytearray | memoryview", write: int = 0) -> None:
        if self._clock(len(buffer)):
            world.slot.card.read_into(buffer, write, world.true_us())
        else:
            buffer[:] = b"\xff" * len(buffer)  # MISO is pulled up

    def read(self, count: int, write: int = 0) -> bytes:
        buffer = bytearray(count)
        self.readinto(buffer, write)
        return bytes(buffer)

    def write_readinto(self, data: "bytes | bytearray", buffer: "bytearray | memoryview") -> None:
        present, now = self._clock(len(data)), world.true_us()
        for position, byte in enumerate(data):
            buffer[position] = world.slot.card.exchange(byte, now) if present else 0xFF

    def _clock(self, count: int) -> bool:
        """Spend the time of ``count`` bytes. True if a card hears them."""
        cpu.block(_CALL_US + count * 8_000_000 // self._hz)
        card = world.slot.card
        if card is None or not self._is_understood:
            return False
        card.clock_hz = self._hz
        return True


class UART:
    def __init__(
        self, id: int, baudrate: int = 115200, *, tx: Pin, rx: Pin, rxbuf: int = 256, timeout: int = 0
    ) -> None:
        is_wired = _is_wired("gps", uart=id, tx=tx, rx=rx)
        self._is_understood = is_wired and baudrate == world.line.baud
        if is_wired:
            world.line.open(baudrate, rxbuf, cpu.now)

    def any(self) -> int:
        cpu.block(_CALL_US)
        if faults.plan:
            self._misbehave()
        line = world.line
        line.arrive(cpu.now)
        return len(line.buffer)

    def read(self, count: int = 1 << 20) -> "bytes | None":
        line = world.line
        if len(line.buffer) < count:
            self.any()
        data, line.buffer = line.buffer[:count], line.buffer[count:]
        return data or None

    def write(self, data: "bytes | bytearray") -> int:
        cpu.block(_CALL_US)
        if self._is_understood:
            world.gps.receive(data)
        return len(data)

    def deinit(self) -> None:
        world.line.close()

    def _misbehave(self) -> None:
        """The faults of the main loop strike here, where it passes at every turn."""
        if faults.times("exception", world.second):
            raise RuntimeError("simulated fault %d" % faults.struck["exception"])
        if faults.covers("lockup", world.second) and not faults.struck["lockup"]:
            cpu.block(faults.strike("lockup") * 1_000_000)
