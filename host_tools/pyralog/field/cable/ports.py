"""Finding a board: its serial port, or the drive that a Pico shows in BOOTSEL mode. Nothing is opened."""

import re
import string
import sys
from pathlib import Path

from serial.tools import list_ports

from pyralog.errors import InputError
from pyralog.field.board.chips import CHIPS

_PORT = re.compile(r"usb|(\\\\\.\\)?COM\d+|/dev/(tty|cu\.|pts/|serial/).+|socket://.+", re.IGNORECASE)


def is_port(source: str) -> bool:
    """Whether ``source`` names a box on USB: a serial port, or ``usb`` for the only one plugged in."""
    return bool(_PORT.fullmatch(source))


def plugged_in(chip: str | None = None) -> str | None:
    """The port of the one board with this chip (or any) that is plugged in, or None."""
    vendors = {vendor for name in ([chip] if chip else CHIPS) for vendor in CHIPS[name].usb_vendors}
    ports = sorted(str(port.device) for port in list_ports.comports() if port.vid in vendors)
    if len(ports) > 1:
        raise InputError(f"several boards are plugged in ({', '.join(ports)}); name the port of one")
    return ports[0] if ports else None


def choose_port(port: str | None) -> str:
    """``port`` itself, or for None or ``usb`` the one board that is plugged in."""
    found = plugged_in() if port is None or port.lower() == "usb" else port
    if found is None:
        raise InputError("no box found on USB; plug one in with a cable that carries data, or name its port")
    return found


def chip_of_drive(folder: Path) -> str | None:
    """The chip of the Pico in BOOTSEL mode whose drive ``folder`` is, or None."""
    try:
        text = (folder / "INFO_UF2.TXT").read_text("ascii", "replace")
    except OSError:
        return None
    return next((name for name, chip in CHIPS.items() if chip.boot_drive and chip.boot_drive in text), None)


def boot_drive() -> Path | None:
    """The drive of the one Pico in BOOTSEL mode, or None."""
    drives = [folder for folder in _mount_points() if chip_of_drive(folder)]
    if len(drives) > 1:
        raise InputError(f"several Picos are in BOOTSEL mode ({', '.join(map(str, drives))}); pass --drive")
    return drives[0] if drives else None


def _mount_points() -> list[Path]:
    if sys.platform == "win32":
        return [Path(f"{letter}:/") for letter in string.ascii_uppercase[3:]]
    parents = ("Volumes", "media", "media/*", "run/media/*", "mnt")
    patterns = [
        f"{parent}/{chip.boot_drive}*" for parent in parents for chip in CHIPS.values() if chip.boot_drive
    ]
    return sorted(folder for pattern in patterns for folder in Path("/").glob(pattern))
