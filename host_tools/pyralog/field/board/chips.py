"""What the host must know of each microcontroller to install MicroPython on it, or to simulate it."""

from collections.abc import Mapping
from typing import NamedTuple

# USB vendors: Raspberry Pi; and Silicon Labs, WCH, FTDI and Espressif, whose bridges ESP32 boards carry.
_RP2_VENDORS, _ESP32_VENDORS = (0x2E8A,), (0x10C4, 0x1A86, 0x0403, 0x303A)


class Chip(NamedTuple):
    """``images`` and ``file_system_kib`` are those of the official builds, without Wi-Fi and with it."""

    usb_vendors: tuple[int, ...]
    images: tuple[str, str]
    file_system_kib: tuple[int, int]
    image_id: int  # the UF2 family, or the chip's number in an ESP image's header
    boot_drive: str = ""  # its name in BOOTSEL mode; none for a chip that esptool writes
    flash_offset: str = ""


CHIPS: Mapping[str, Chip] = {
    "rp2040": Chip(_RP2_VENDORS, ("RPI_PICO-*.uf2", "RPI_PICO_W-*.uf2"), (1408, 848), 0xE48BFF56, "RPI-RP2"),
    "rp2350": Chip(
        _RP2_VENDORS, ("RPI_PICO2-2*.uf2", "RPI_PICO2_W-2*.uf2"), (3072, 2560), 0xE48BFF59, "RP2350"
    ),
    "esp32": Chip(_ESP32_VENDORS, ("ESP32_GENERIC-*.bin",) * 2, (2048, 2048), 0, flash_offset="0x1000"),
    "esp32s3": Chip(_ESP32_VENDORS, ("ESP32_GENERIC_S3-*.bin",) * 2, (6144, 6144), 9, flash_offset="0"),
}
