"""An SD card in SPI mode, after chapter 7 of the SD Physical Layer Simplified Specification."""

from array import array

from .chance import Chance
from .schedule import Schedule

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO

SECTOR = 512
_IDLE, _ILLEGAL, _BAD_CRC, _BAD_ADDRESS, _BAD_PARAMETER = 0x01, 0x04, 0x08, 0x20, 0x40
_ACCEPTED, _CRC_REJECTED, _WRITE_ERROR = 0xE5, 0xEB, 0xED  # the top three bits are undefined
_START_TOKEN = 0xFE
_IDENTIFICATION_HZ = 400_000


def _crc16_of_byte(byte: int) -> int:
    crc = byte << 8
    for _ in range(8):
        crc = (crc << 1 ^ 0x1021 if crc & 0x8000 else crc << 1) & 0xFFFF
    return crc


_CRC16 = array("H", (_crc16_of_byte(byte) for byte in range(256)))


def crc16(data: "bytes | bytearray") -> int:
    """Of a data block: x^16 + x^12 + x^5 + 1."""
    crc, table = 0, _CRC16
    for byte in data:
        crc = crc << 8 & 0xFFFF ^ table[crc >> 8 ^ byte]
    return crc


def crc7(data: "bytes | bytearray") -> int:
    """Of a command: x^7 + x^3 + 1."""
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc << 1 ^ 0x112 if crc & 0x80 else crc << 1
    return crc >> 1


class SdCard:
    """``image`` is an open file whose size is a multiple of 512 KiB. Only single-block transfers exist."""

    def __init__(self, image: "BinaryIO", faults: "Schedule | None" = None, seed: int = 0) -> None:
        self._image = image
        self._faults = faults or Schedule()
        self._chance = Chance(seed)
        self._high_capacity = not self._faults.strike("card_version_1")
        self.sectors = image.seek(0, 2) // SECTOR
        self._decay: "tuple[int, int, bytearray] | None" = None  # when, where, and into what
        self.clock_hz = _IDENTIFICATION_HZ
        self.selected = False
        self.power_up()

    def power_up(self) -> None:
        """Forget everything but the data."""
        self._clocks = 0
        self._spi_mode = False
        self._busy_until = 0
        self._go_idle()
        self.select(self.selected)

    def select(self, selected: bool) -> None:
        """Follow the chip-select line. Raising it abandons a transfer, but not programming."""
        self.selected = selected
        self._command = bytearray()
        self._reply = b""
        self._replied = 0
        self._target = -1
        self._incoming: bytearray | None = None

    def exchange(self, byte: int, now_us: int) -> int:
        """Eight clocks: take a byte from MOSI and give one on MISO."""
        if not self.selected:
            self._clocks += 8
            return 0xFF
        if self._replied < len(self._reply):
            self._replied += 1
            return self._reply[self._replied - 1]
        if now_us < self._busy_until:
            return 0x00
        if self._incoming is not None:
            self._incoming.append(byte)
            if len(self._incoming) == SECTOR + 2:
                self._take_block(self._incoming, now_us)
        elif self._target >= 0:
            if byte == _START_TOKEN:
                self._incoming = bytearray()
        elif self._command or byte & 0xC0 == 0x40:
            self._command.append(byte)
            if len(self._command) == 6:
                command, self._command = self._command, bytearray()
                self._say(b"\xff" * self._chance.between(1, 8) + self._obey(command, now_us))
        return 0xFF

    def write(self, data: "bytes | bytearray | memoryview", now_us: int) -> None:
        """As ``exchange`` for each byte, but quicker."""
        if self._incoming is not None and len(self._incoming) + len(data) < SECTOR + 2:
            self._incoming.extend(data)
        else:
            for byte in data:
                self.exchange(byte, now_us)

    def read_into(self, buffer: "bytearray | memoryview", fill: int, now_us: int) -> None:
        """As ``exchange(fill)`` for each byte, but quicker."""
        end = self._replied + len(buffer)
        if end <= len(self._reply):
            buffer[:] = self._reply[self._replied : end]
            self._replied = end
        else:
            for position in range(len(buffer)):
                buffer[position] = self.exchange(fill, now_us)

    def program(self, sector: int, data: "bytes | bytearray") -> None:
        """Change the medium, from the start of ``sector``."""
        self._image.seek(sector * SECTOR)
        self._image.write(data)

    def _say(self, reply: bytes) -> None:
        self._reply, self._replied = reply, 0

    def _go_idle(self) -> None:
        self._idle = True
        self._ready_at = -1
        self._checks_crc = self._application = self._voltage_known = False
        self._status = 0

    def _obey(self, command: bytearray, now_us: int) -> bytes:
        index, argument = command[0] & 0x3F, int.from_bytes(command[1:5], "big")
        intact = crc7(command[:5]) << 1 | 1 == command[5]
        if self._idle and self.clock_hz > _IDENTIFICATION_HZ:
            return b""
        if not self._spi_mode and not (index == 0 and intact and self._clocks >= 74):
            return b""
        if not intact and (self._checks_crc or index == 8):
            return self._r1(_BAD_CRC)
        application, self._application = self._application, index == 55
        if index == 0:
            self._spi_mode = True
            self._go_idle()
        elif index == 8 and self._high_capacity:
            self._voltage_known = argument >> 8 & 15 == 1
            return self._r1() + bytes((0, 0, self._voltage_known, argument & 255))
        elif index == 41 and application:
            self._initialise(argument, now_us)
        elif index == 58:
            top = 0 if self._idle else 0x80 | self._high_capacity << 6
            return self._r1() + bytes((top, 0xFF, 0x80, 0))
        elif index == 59:
            self._checks_crc = bool(argument & 1)
        elif index != 55:
            return self._r1(_ILLEGAL) if self._idle else self._transfer(index, argument, now_us)
        return self._r1()

    def _r1(self, errors: int = 0) -> bytes:
        return bytes((errors | (_IDLE if self._idle else 0),))

    def _initialise(self, argument: int, now_us: int) -> None:
        if self._ready_at < 0:
            self._ready_at = now_us + 1000 * (self._faults.strike("card_slow_start") or 60)
        understood = not self._high_capacity or (self._voltage_known and argument >> 30 & 1)
        if understood and now_us >= self._ready_at:
            self._idle = False

    def _transfer(self, index: int, argument: int, now_us: int) -> bytes:
        if self._decay and now_us > self._decay[0]:
            self._image.seek(self._decay[1] * SECTOR)
            self._image.write(self._decay[2])
            self._decay = None
        if index == 9:
            return self._block(self._csd(), now_us)
        if index == 13:
            status, self._status = self._status, 0
            return bytes((0, status))
        if index == 16:
            return self._r1(0 if argument == SECTOR else _BAD_PARAMETER)
        if index not in (17, 24):
            return self._r1(_ILLEGAL)
        sector, misaligned = (argument, 0) if self._high_capacity else divmod(argument, SECTOR)
        if misaligned or sector >= self.sectors:
            return self._r1(_BAD_ADDRESS if misaligned else _BAD_PARAMETER)
        if index == 24:
            self._target = sector
            return self._r1()
        self._image.seek(sector * SECTOR)
        return self._block(self._image.read(SECTOR), now_us)

    def _csd(self) -> bytes:
        if self._high_capacity:
            bits = 1 << 126 | (self.sectors // 1024 - 1) << 48
        else:
            bits = (self.sectors // 512 - 1) << 62 | 7 << 47
        head = (bits | 0x0E00325B59 << 80 | 0x7F800A4000 << 8).to_bytes(16, "big")[:15]
        return head + bytes((crc7(head) << 1 | 1,))

    def _block(self, data: bytes, now_us: int) -> bytes:
        block = bytearray(data + crc16(data).to_bytes(2, "big"))
        self._disturb(block, now_us)
        return b"\x00" + b"\xff" * self._chance.between(1, 12) + bytes((_START_TOKEN,)) + block

    def _disturb(self, block: bytearray, now_us: int) -> None:
        if self._faults.every("card_noise", now_us // 1_000_000):
            block[self._chance.below(len(block))] ^= 1 << self._chance.below(8)

    def _take_block(self, block: bytearray, now_us: int) -> None:
        faults, second = self._faults, now_us // 1_000_000
        sector, self._target, self._incoming = self._target, -1, None
        self._disturb(block, now_us)
        if self._checks_crc and crc16(block):  # the CRC of data followed by its CRC is 0
            self._say(bytes((_CRC_REJECTED,)))
            return
        busy_ms = faults.strike("card_slow") or self._chance.between(1, 3)
        if faults.during("card_stuck", second):
            busy_ms = 1000 * (sum(faults.plan["card_stuck"]) - second)
        self._busy_until = now_us + 1000 * busy_ms
        if faults.every("card_rejects", second):
            self._status = 0x04
            self._say(bytes((_WRITE_ERROR,)))
            return
        self._say(bytes((_ACCEPTED,)))
        if faults.every("card_drops", second):
            self._status = 0x10  # "card ECC failed", which only CMD13 tells
            return
        if block[:4] == b"PYRB" and faults.times("card_rot", second):
            block[300] ^= 0x10
            self._decay = now_us + 200_000, sector, block[:SECTOR]
            block[300] ^= 0x10
        self.program(sector, block[:SECTOR])
