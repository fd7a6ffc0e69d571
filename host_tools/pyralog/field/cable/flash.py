"""From a bare or an old board to a tested, logging box."""

import datetime as dt
import os
import time
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyralog.archive import Archive
from pyralog.errors import InputError, PyralogWarning
from pyralog.field.board import interpreter
from pyralog.field.board.bundle import compiled_firmware, start_files
from pyralog.field.board.chips import CHIPS
from pyralog.field.board.pins import checked_board
from pyralog.field.cable import ports
from pyralog.field.cable.link import PATIENCE_S, BoxError, Link, NoAnswerError
from pyralog.field.cable.transfer import install_files
from pyralog.field.stations.box_settings import CA_FILE, box_files

OLDEST_MICROPYTHON = (1, 25)
RECOMMENDED_MICROPYTHON = (1, 26, 1)
REAPPEAR_S = 30.0
_OF_REMOTE_CHANGE = ("changeover.py", "change", "change.json")
_OWNED = ("pyrabox", "board.json", "settings.json", CA_FILE, "boot.py", "main.py", *_OF_REMOTE_CHANGE)
_SLOWEST_PART_S = 120  # making the log on a large card, or a network that times out


@dataclass(frozen=True)
class Finding:
    """The self-test's word on one part: ``outcome`` is ok, failed or untested."""

    part: str
    outcome: str
    detail: str


@dataclass(frozen=True)
class Flashed:
    """What ``flash_box`` did. ``written`` names the files that differed."""

    port: str
    micropython: str
    installed_micropython: bool
    written: list[str]
    findings: list[Finding]

    @property
    def failed(self) -> list[str]:
        """The parts at fault."""
        return [finding.part for finding in self.findings if finding.outcome == "failed"]


def flash_box(
    archive: str | os.PathLike[str],
    station: str,
    board: str,
    *,
    port: str | None = None,
    image: Path | None = None,
    drive: Path | None = None,
    erase: bool = False,
    fix_wait_s: int = 45,
    progress: Callable[[int, int], None] | None = None,
    announce: Callable[[str], None] = lambda _: None,
) -> Flashed:
    """Install the firmware and a registered station's settings, test each part, and start the box.

    ``image`` is MicroPython, used only if the board has none, or one too old. ``drive`` is that of a Pico in
    BOOTSEL mode. Data on the card and in the internal flash stays, unless ``erase`` wipes an ESP32.
    """
    pins = checked_board(board)
    own_files = box_files(Archive(archive), station, pins)
    if image:
        interpreter.check_image(image, pins["chip"], pins["wifi"])
    if drive and not ports.chip_of_drive(drive):
        raise InputError(
            f"{drive} is not the drive of a Pico in BOOTSEL mode, which is named RPI-RP2 or RP2350"
        )
    if erase and not (image and CHIPS[pins["chip"]].flash_offset):
        raise InputError(
            "--erase is for an ESP32 that gets MicroPython; pass --image with it, or leave it out"
        )

    named = None if port is None or port.lower() == "usb" else port
    found = None if drive or erase else named or ports.plugged_in(pins["chip"])
    link = _open(found, pins, may_install=bool(image)) if found else None
    installs = link is None
    if link is None:
        announce("Installing MicroPython" if image else "Looking for a board")
        _install_micropython(pins, image, named, drive, erase)
        link = _reopen(named, pins)
    with link:
        version, mpy_code = link.evaluate("(sys.implementation.version[:3], sys.implementation._mpy)")
        _warn_of_radio_hang(pins, version)
        announce(f"Copying the firmware to {link.port}")
        files = compiled_firmware(mpy_code) | own_files | start_files()
        written = install_files(link, files, owned=_OWNED, progress=progress)
        link.run("from pyrabox.storing.spool import Spool\nSpool().make_folders()")
        findings = _self_test(link, fix_wait_s, announce)
    return Flashed(link.port, ".".join(map(str, version)), installs, written, findings)


def _open(port: str, board: Mapping[str, Any], *, may_install: bool) -> Link | None:
    """The board at its REPL; or None, with the port closed, if it first needs a MicroPython that suits."""
    link = Link(port)
    try:
        try:
            link.interrupt()
            complaint = _unsuitable(link, board)
        except NoAnswerError:
            complaint = f"no MicroPython answers on {port}"
        if not complaint:
            return link
        if not may_install:
            raise InputError(f"{complaint}; {_how_to_install(board)}")
        link.leave_for_bootloader(board["chip"])
    except BaseException:
        link.close()
        raise
    link.close()
    return None


def _unsuitable(link: Link, board: Mapping[str, Any]) -> str:
    link.run("import sys\ntry:\n from network import WLAN as radio\nexcept ImportError:\n radio = None")
    version, machine, radio = link.evaluate(
        "(sys.implementation.version[:2], sys.implementation._machine, bool(radio))"
    )
    chip = machine.rpartition(" with ")[2].lower().replace("-", "")
    if chip == board["chip"] + "riscv":
        return f"the MicroPython on {link.port} is the RISC-V build, and the firmware needs the Arm one"
    if chip != board["chip"] or (radio and not board["wifi"] and CHIPS[chip].boot_drive):
        raise InputError(f"the board on {link.port} is a {machine}; pass the --board that matches it")
    if board["wifi"] and not radio:
        return f"the MicroPython on {link.port} has no Wi-Fi: is it --board pico? If not, it needs another"
    if version < OLDEST_MICROPYTHON:
        return "the board has MicroPython {}.{} and needs {}.{} or later".format(
            *version, *OLDEST_MICROPYTHON
        )
    return ""


def _warn_of_radio_hang(board: Mapping[str, Any], version: tuple[int, ...]) -> None:
    """MicroPython's issue 17621: the box switches its radio for every upload."""
    if board["wifi"] and CHIPS[board["chip"]].boot_drive and version[:2] < RECOMMENDED_MICROPYTHON[:2]:
        found, better = (".".join(map(str, each)) for each in (version, RECOMMENDED_MICROPYTHON))
        warnings.warn(
            f"under MicroPython {found} this board can hang after 10 to 30 uploads; "
            f"hold BOOTSEL while you plug it in, and flash again with {better} or later as --image",
            PyralogWarning,
            stacklevel=3,
        )


def _how_to_install(board: Mapping[str, Any]) -> str:
    name = interpreter.image_name(board["chip"], board["wifi"])
    return f"download {name} from micropython.org/download and pass it as --image"


def _install_micropython(
    board: Mapping[str, Any], image: Path | None, port: str | None, drive: Path | None, erase: bool
) -> None:
    if not CHIPS[board["chip"]].boot_drive:
        port = port or ports.plugged_in(board["chip"])
        if not (port and image):
            raise InputError(
                "no ESP32 found on USB; plug one in with a cable that carries data, or pass --port"
            )
        interpreter.write_esp32(image, port, erase=erase, chip=board["chip"])
        return
    deadline = time.monotonic() + (REAPPEAR_S / 3 if image else 0)
    while not (drive := drive or ports.boot_drive()) and time.monotonic() < deadline:
        time.sleep(0.5)
    if not drive:
        raise InputError(
            "no Pico found on USB; use a cable that carries data, or pass --port. If it is new, hold BOOTSEL "
            "while you plug it in, and pass --image (and --drive if its drive is mounted elsewhere)"
        )
    if (chip := ports.chip_of_drive(drive)) != board["chip"]:
        raise InputError(f"the Pico at {drive} has an {str(chip).upper()}; pass the --board that matches it")
    if not image:
        raise InputError(f"the Pico at {drive} is in BOOTSEL mode; {_how_to_install(board)}")
    interpreter.copy_uf2(image, drive)


def _reopen(port: str | None, board: Mapping[str, Any]) -> Link:
    deadline = time.monotonic() + REAPPEAR_S
    while time.monotonic() < deadline:
        with suppress(NoAnswerError):
            found = port or ports.plugged_in(board["chip"])
            if found and (link := _open(found, board, may_install=False)):
                return link
        time.sleep(0.5)
    raise InputError("the board did not come back after MicroPython was copied; replug it and flash again")


def _self_test(link: Link, fix_wait_s: int, announce: Callable[[str], None]) -> list[Finding]:
    link.interrupt(soft_reset=True)
    day, second = divmod(int(dt.datetime.now(dt.UTC).timestamp()), 86400)
    try:
        link.run(
            "import gc\ngc.threshold(8192)"
        )  # as at the logger's start, or TLS finds no room in one piece
        link.run(
            f"from pyrabox.service.selftest import PARTS, SelfTest\n"
            f"test = SelfTest({fix_wait_s}, {day}, {second})"
        )
    except BoxError as error:
        raise InputError(f"the firmware does not start: {error}") from None
    findings = []
    for part in link.evaluate("PARTS"):
        announce(f"Testing {part}")
        patience_s = PATIENCE_S + _SLOWEST_PART_S + fix_wait_s
        findings.append(Finding(part, *link.evaluate(f"test.run({part!r})", patience_s)))
    return findings
