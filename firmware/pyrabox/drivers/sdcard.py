"""An SD card in SPI mode (SD Physical Layer Simplified Specification, chapter 7).

Every wait has a limit, commands and data carry their CRC, and a write counts only once the card has
accepted it, finished it and reported no error.
"""

from time import sleep_ms

from machine import SPI, Pin
from micropython import const

from pyrabox.drivers.checksums import crc16
from pyrabox.drivers.timing import ticks_diff, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pyrabox.config import Board

    Buffer = bytearray | memoryview

SECTOR = const(512)

_GO_IDLE = const(0)
_SEND_IF_COND = const(8)
_SEND_CSD = const(9)
_SEND_STATUS = const(13)
_SET_BLOCKLEN = const(16)
_READ_BLOCK = const(17)
_WRITE_BLOCK = const(24)
_SEND_OP_COND = const(41)
_APP_CMD = const(55)
_READ_OCR = const(58)
_CRC_ON_OFF = const(59)

_IDLE = const(0x01)
_ILLEGAL_COMMAND = const(0x04)
_COMMAND_CRC_ERROR = const(0x08)
_START_TOKEN = const(0xFE)
_DATA_ACCEPTED = const(0x05)

# The specification allows 1 s to start, 100 ms to read and 500 ms to write. Real cards take longer.
_START_MS = const(3000)
_READ_MS = const(1000)
_BUSY_MS = const(5000)
_ATTEMPTS = const(3)


class CardError(OSError):
    """The card is absent or has stopped answering. This driver object is finished."""


class SectorError(OSError):
    """The card answers, but cannot read or write that sector."""


def _crc7(frame: bytearray) -> int:
    crc = 0
    for position in range(5):
        crc ^= frame[position]
        for _ in range(8):
            crc = crc << 1 ^ (0x112 if crc & 0x80 else 0)
    return crc | 1


class SdCard:
    """A block device. It calls ``idle`` whenever it waits, so that slow cards hold nothing else up."""

    def __init__(self, bus: SPI, select: Pin, idle: "Callable[[], None]") -> None:
        self.sectors = 0
        self.last_read = -1
        self.finished = False
        self._bus = bus
        self._select = select
        self.idle = idle
        self._frame = bytearray(6)
        self._byte = bytearray(1)
        self._pair = bytearray(2)
        self._address_shift = 9
        try:
            self._start()
        finally:
            self._release()

    def readblocks(self, sector: int, buffer: "Buffer") -> None:
        self._transfer(self._read, sector, buffer)

    def writeblocks(self, sector: int, buffer: "Buffer") -> None:
        self._transfer(self._write, sector, buffer)

    def ioctl(self, operation: int, _: int) -> int:
        return {4: self.sectors, 5: SECTOR}.get(operation, 0)

    def _transfer(self, move: "Callable[[int, memoryview], bool]", first: int, buffer: "Buffer") -> None:
        if self.finished:  # another card may be in the slot by now
            raise CardError("card removed")
        view = memoryview(buffer)
        for number in range(len(view) // SECTOR):
            self.idle()
            for _ in range(_ATTEMPTS):
                self.finished = True  # stays so if anything interrupts the exchange
                try:
                    done = move(first + number, view[number * SECTOR : (number + 1) * SECTOR])
                finally:
                    self._release()
                self.finished = False
                if done:
                    break
            else:
                raise SectorError("bad sector %d" % (first + number))

    def _start(self) -> None:
        self._bus.init(baudrate=400_000)
        self._select.value(1)
        self._bus.write(b"\xff" * 10)  # at least 74 clocks
        self._reset()
        version_2 = not self._command(_SEND_IF_COND, 0x1AA) & _ILLEGAL_COMMAND
        if version_2 and self._bus.read(4, 0xFF)[2:] != b"\x01\xaa":
            raise CardError("card refuses 3.3 V")
        if self._command(_CRC_ON_OFF, 1) != _IDLE:
            raise CardError("card refuses CRC")
        began = ticks_ms()
        while self._command(_APP_CMD, 0) > _IDLE or self._command(_SEND_OP_COND, int(version_2) << 30):
            self._pause(began, _START_MS, "card does not start")
        if version_2:
            if self._command(_READ_OCR, 0) > _IDLE:
                raise CardError("card hides its type")
            if self._bus.read(4, 0xFF)[0] & 0x40:  # high capacity: addressed by sector
                self._address_shift = 0
        if self._address_shift and self._command(_SET_BLOCKLEN, SECTOR):
            raise CardError("card refuses 512-byte sectors")
        self.sectors = self._read_size()
        self._release()
        self._bus.init(baudrate=4_000_000)

    def _reset(self) -> None:
        for attempt in range(6):
            self._select.value(0)
            if attempt == 1:  # a card that was interrupted in mid-sector wants the rest of it first
                self._bus.write(b"\xff" * (SECTOR + 8))
            if self._send(_GO_IDLE, 0) == _IDLE:
                return
            self._release()
            sleep_ms(10)
            self.idle()
        raise CardError("no card")

    def _read_size(self) -> int:
        csd = bytearray(16)
        if self._command(_SEND_CSD, 0) or not self._receive(memoryview(csd)):
            raise CardError("card hides its size")
        if csd[0] >> 6:
            return ((csd[7] & 0x3F) << 16 | csd[8] << 8 | csd[9]) + 1 << 10
        size = (csd[6] & 3) << 10 | csd[7] << 2 | csd[8] >> 6
        multiplier = (csd[9] & 3) << 1 | csd[10] >> 7
        return size + 1 << multiplier + 2 + (csd[5] & 15) - 9

    def _read(self, sector: int, target: memoryview) -> bool:
        self.last_read = sector
        return self._begin(_READ_BLOCK, sector) and self._receive(target)

    def _write(self, sector: int, source: memoryview) -> bool:
        crc = crc16(source, SECTOR)
        if not self._begin(_WRITE_BLOCK, sector):
            return False
        self._bus.write(b"\xff\xfe")
        self._bus.write(source)
        self._bus.write(bytes((crc >> 8, crc & 0xFF)))
        accepted = self._answer() & 0x1F == _DATA_ACCEPTED
        status = self._command(_SEND_STATUS, 0) | self._next_byte()
        return accepted and not status

    def _begin(self, command: int, sector: int) -> bool:
        answer = self._command(command, sector << self._address_shift)
        if answer & (_IDLE | _ILLEGAL_COMMAND):  # it lost power, or is another card
            raise CardError("card was reset")
        return not answer

    def _receive(self, target: memoryview) -> bool:
        began = ticks_ms()
        token = self._answer(64)
        while token == 0xFF:
            self._pause(began, _READ_MS, "card sends no data")
            token = self._next_byte()
        if token != _START_TOKEN:
            return False
        self._bus.readinto(target, 0xFF)
        self._bus.readinto(self._pair, 0xFF)
        return bool(crc16(target, len(target)) == self._pair[0] << 8 | self._pair[1])

    def _command(self, command: int, argument: int) -> int:
        """Wait until the card is not busy, send a command, and return the first byte of the answer."""
        self._select.value(0)
        began = ticks_ms()
        for _ in range(_ATTEMPTS):
            while self._next_byte() != 0xFF:
                self._pause(began, _BUSY_MS, "card stays busy")
            answer = self._send(command, argument)
            if not answer & (0x80 | _COMMAND_CRC_ERROR):
                return answer
        raise CardError("card does not answer")

    def _send(self, command: int, argument: int) -> int:
        frame = self._frame
        frame[0] = 0x40 | command
        frame[1:5] = argument.to_bytes(4, "big")
        frame[5] = _crc7(frame)
        self._bus.write(frame)
        return self._answer()

    def _answer(self, patience: int = 10) -> int:
        for _ in range(patience):
            byte = self._next_byte()
            if byte != 0xFF:
                break
        return byte

    def _next_byte(self) -> int:
        self._bus.readinto(self._byte, 0xFF)
        return self._byte[0]

    def _pause(self, began: int, limit_ms: int, complaint: str) -> None:
        waited = ticks_diff(ticks_ms(), began)
        if waited > limit_ms:
            raise CardError(complaint)
        sleep_ms(1 if waited < 20 else 10)
        self.idle()

    def _release(self) -> None:
        self._select.value(1)
        self._bus.write(b"\xff")  # the card lets go of MISO on the next clock


def open_card(board: "Board", idle: "Callable[[], None]") -> SdCard:
    """Start the card in the board's slot. Raises CardError if there is none."""
    pins = board["card"]
    select = Pin(pins["cs"], Pin.OUT, value=1)
    miso = Pin(pins["miso"], Pin.IN, Pin.PULL_UP)
    bus = SPI(pins["spi"], baudrate=400_000, sck=Pin(pins["sck"]), mosi=Pin(pins["mosi"]), miso=miso)
    return SdCard(bus, select, idle)
