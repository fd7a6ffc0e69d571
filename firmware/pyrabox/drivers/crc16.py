"""The CRC of an SD card's data. Native code has a module of its own: an ESP32 never frees a second copy."""

from array import array

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    ptr8 = ptr16 = memoryview


def _of_byte(byte: int) -> int:
    crc = byte << 8
    for _ in range(8):
        crc = (crc << 1 ^ (0x1021 if crc & 0x8000 else 0)) & 0xFFFF
    return crc


_TABLE = array("H", [_of_byte(byte) for byte in range(256)])


@micropython.viper
def crc16(data: object, length: int) -> int:
    source = ptr8(data)  # type: ignore[arg-type]
    table = ptr16(_TABLE)
    crc = 0
    for position in range(length):
        crc = (crc << 8 ^ table[crc >> 8 ^ source[position]]) & 0xFFFF
    return crc
