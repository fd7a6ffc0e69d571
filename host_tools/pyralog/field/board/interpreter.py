"""Installing MicroPython itself, from an image on this computer. A box's files outlast it."""

import struct
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from pyralog.errors import InputError
from pyralog.extras import missing_extra
from pyralog.field.board.chips import CHIPS

_LARGEST_IMAGE = 32 << 20
_UF2_HEADER = struct.Struct("<8I")  # two magics, flags, address, size, number, blocks in all, family
_UF2_MAGICS = (0x0A324655, 0x9E5D5157)
_ABSOLUTE_FAMILY = 0xE48BFF57  # of the block that an RP2350's image begins with, for erratum E10
_ESP32_MAGIC = 0xE9


def image_name(chip: str, wifi: bool) -> str:
    """The pattern of the official image's file name."""
    return CHIPS[chip].images[wifi]


def check_image(image: Path, chip: str, wifi: bool) -> None:
    """Refuse a file that is not a MicroPython image for this board."""
    with image.open("rb") as file:
        content = file.read(_LARGEST_IMAGE)
    is_pico, number = CHIPS[chip].boot_drive, CHIPS[chip].image_id
    if is_pico:
        program = _uf2_payload(content, number)
    else:
        is_for_chip = content[:1] == bytes([_ESP32_MAGIC]) and content[12:14] == number.to_bytes(2, "little")
        program = content if is_for_chip else b""
    if b"MicroPython" not in program or (is_pico and wifi != (b"cyw43" in program.lower())):
        raise InputError(
            f"{image} is not a whole MicroPython image for this board; "
            f"get {image_name(chip, wifi)} from micropython.org/download"
        )


def _uf2_payload(content: bytes, wanted_family: int) -> bytes:
    """The program in a UF2 file, or nothing unless the file is whole and for that family of chips."""
    if len(content) % 512:
        return b""
    if content and _UF2_HEADER.unpack_from(content)[-1] == _ABSOLUTE_FAMILY:
        content = content[512:]
    pieces = []
    for at in range(0, len(content), 512):
        *magics, _, _, size, _, blocks, family = _UF2_HEADER.unpack_from(content, at)
        if (tuple(magics), family, blocks) != (_UF2_MAGICS, wanted_family, len(content) // 512):
            return b""
        pieces.append(content[at + _UF2_HEADER.size : at + _UF2_HEADER.size + size])
    return b"".join(pieces)


def copy_uf2(image: Path, drive: Path) -> None:
    """Copy ``image`` to a Pico in BOOTSEL mode."""
    content = image.read_bytes()
    file = (drive / "micropython.uf2").open("wb")
    # The Pico restarts as the last block arrives, and some systems report that as a failed write.
    # Whether the copy worked shows in whether MicroPython answers afterwards.
    with suppress(OSError), file:
        file.write(content)


def write_esp32(image: Path, port: str, *, erase: bool, chip: str = "esp32") -> None:
    """Write ``image`` with esptool. Only ``erase`` touches the file system."""
    if find_spec("esptool") is None:
        raise missing_extra("esp32", "installing MicroPython on an ESP32")
    command = [sys.executable, "-m", "esptool", "--chip", chip, f"--port={port}", "--baud", "460800"]
    command += [
        "write-flash",
        *(["--erase-all"] if erase else []),
        CHIPS[chip].flash_offset,
        str(image.resolve()),
    ]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        lines = [line.strip() for line in (done.stdout + done.stderr).splitlines() if line.strip()]
        cause = next((line for line in lines if "error" in line.lower()), lines[-1] if lines else "")
        raise InputError(f"esptool failed on {port}: {cause} Hold the BOOT button down and try again")
