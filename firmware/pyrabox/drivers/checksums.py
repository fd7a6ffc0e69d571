"""The firmware's native code. It has a module of its own, since an ESP32 never frees a second copy."""

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    ptr8 = memoryview


@micropython.viper
def crc16(data: object, length: int) -> int:
    """Of an SD card's data: the polynomial x¹⁶ + x¹² + x⁵ + 1, a byte at a time."""
    source = ptr8(data)  # type: ignore[arg-type]
    crc = 0
    for position in range(length):
        byte = crc >> 8 ^ source[position]
        byte ^= byte >> 4
        crc = (crc << 8 ^ byte << 12 ^ byte << 5 ^ byte) & 0xFFFF
    return crc


@micropython.viper
def xor(data: object, length: int) -> int:
    """Of an NMEA sentence."""
    source = ptr8(data)  # type: ignore[arg-type]
    total = 0
    for position in range(length):
        total ^= source[position]
    return total
