import socket
import struct
import subprocess
import time

import pytest

from pyralog.errors import InputError
from pyralog.field import flash_box
from pyralog.field.board import interpreter
from pyralog.field.cable import link

PROGRAM = b"MicroPython".ljust(1024, b".")
ESP32_IMAGE = b"\xe9".ljust(24, b"\0") + PROGRAM


def uf2(program=PROGRAM, family=0xE48BFF56):
    """After Microsoft's UF2 specification."""
    count = len(program) // 256
    return b"".join(
        struct.pack("<8I", 0x0A324655, 0x9E5D5157, 0x2000, 0x10000000 + 256 * n, 256, n, count, family)
        + program[256 * n : 256 * n + 256].ljust(476, b"\0")
        + struct.pack("<I", 0x0AB16F30)
        for n in range(count)
    )


@pytest.fixture
def drive(tmp_path, usb):
    folder = tmp_path / "RPI-RP2"
    folder.mkdir()
    (folder / "INFO_UF2.TXT").write_text("UF2 Bootloader v3.0\nModel: Raspberry Pi RP2\nBoard-ID: RPI-RP2\n")
    usb.drives += [tmp_path, folder]
    return folder


@pytest.mark.parametrize(
    ("content", "chip", "wifi"),
    [
        (b"", "rp2040", False),
        (b"<html>MicroPython".ljust(512), "rp2040", False),
        (uf2()[:-512], "rp2040", False),
        (uf2(family=0xE48BFF59), "rp2040", False),
        (uf2(b"Arduino".ljust(512)), "rp2040", False),
        (uf2(), "rp2040", True),
        (uf2(), "esp32", True),
        (uf2(), "rp2350", False),
        (uf2(family=0xE48BFF5A), "rp2350", False),
        (ESP32_IMAGE, "esp32s3", True),
        (ESP32_IMAGE[:12] + b"\x09" + ESP32_IMAGE[13:], "esp32", True),
    ],
    ids=[
        "empty",
        "web page",
        "cut short",
        "RP2350",
        "other program",
        "no radio",
        "UF2 for ESP32",
        "RP2040",
        "RISC-V",
        "first ESP32",
        "ESP32-S3",
    ],
)
def test_wrong_image_is_refused(tmp_path, content, chip, wifi):
    (tmp_path / "image").write_bytes(content)
    with pytest.raises(InputError, match="not a whole MicroPython image"):
        interpreter.check_image(tmp_path / "image", chip, wifi)


def test_a_pico_2_takes_its_own_image_on_its_own_drive(archive, drive, tmp_path, monkeypatch):
    image = tmp_path / "pico2.uf2"
    image.write_bytes(uf2(bytes(512), 0xE48BFF57)[:512] + uf2(b"MicroPython cyw43".ljust(512), 0xE48BFF59))
    with pytest.raises(InputError, match="has an RP2040; pass the --board"):
        flash_box(archive, "roof", "pico2_w", image=image)
    (drive / "INFO_UF2.TXT").write_text("UF2 Bootloader v1.0\nModel: Raspberry Pi RP2350\nBoard-ID: RP2350\n")
    monkeypatch.setattr("pyralog.field.cable.flash.REAPPEAR_S", 0)
    with pytest.raises(InputError, match="did not come back"):
        flash_box(archive, "roof", "pico2_w", image=image)
    assert (drive / "micropython.uf2").read_bytes() == image.read_bytes()


def test_an_esp32s3_is_written_from_the_start_of_its_flash(archive, tmp_path, monkeypatch):
    image = tmp_path / "s3.bin"
    image.write_bytes(ESP32_IMAGE[:12] + b"\x09" + ESP32_IMAGE[13:])
    monkeypatch.setattr(
        subprocess, "run", lambda command, **_: subprocess.CompletedProcess(command, 1, " ".join(command), "")
    )
    with pytest.raises(InputError, match=r"--chip esp32s3 .* --erase-all 0 "):
        flash_box(archive, "roof", "esp32s3", port="COM9", image=image, erase=True)


@pytest.mark.parametrize(("name", "other"), [("pico2_w", "pico_w"), ("esp32s3", "esp32")])
def test_a_newer_chip_is_told_from_the_older_and_flashed(plug, archive, name, other):
    board = plug(name, flashed=False, version="1.26.1")
    with pytest.raises(InputError, match="pass the --board that matches it"):
        flash_box(archive, "roof", other, port=board.port)
    assert flash_box(archive, "roof", name, port=board.port).failed == []


def test_old_micropython_is_replaced_through_the_boot_drive(plug, archive, drive, tmp_path, monkeypatch):
    board, image = plug(version="1.22.0"), tmp_path / "pico.uf2"
    image.write_bytes(uf2())
    with pytest.raises(InputError, match=r"has MicroPython 1\.22 and needs 1\.25.*--image"):
        flash_box(archive, "roof", "pico", port=board.port)
    copy = interpreter.copy_uf2

    def copy_and_reboot(*arguments):
        # This drive is there from the start, while a real one appears only once the board has left.
        deadline = time.monotonic() + 30
        while not board.in_bootloader and time.monotonic() < deadline:
            time.sleep(0.02)
        assert board.in_bootloader
        copy(*arguments)
        board.version, board.in_bootloader = "1.26.1", False

    monkeypatch.setattr(interpreter, "copy_uf2", copy_and_reboot)
    flashed = flash_box(archive, "roof", "pico", port=board.port, image=image)
    assert (flashed.installed_micropython, flashed.micropython, flashed.failed) == (True, "1.26.1", [])
    assert (drive / "micropython.uf2").read_bytes() == uf2()

    (drive / "micropython.uf2").unlink()
    assert not flash_box(archive, "roof", "pico", port=board.port, image=image).installed_micropython
    assert not (drive / "micropython.uf2").exists()


def test_pico_in_bootsel_mode_needs_an_image(archive, drive):
    with pytest.raises(InputError, match=r"BOOTSEL mode.*--image"):
        flash_box(archive, "roof", "pico")
    with pytest.raises(InputError, match="is not the drive of a Pico"):
        flash_box(archive, "roof", "pico", drive=drive.parent)


@pytest.mark.parametrize("erase", [False, True])
def test_esp32_is_erased_only_when_asked(plug, archive, tmp_path, monkeypatch, erase):
    board, image, commands = plug("esp32", flashed=False), tmp_path / "esp32.bin", []
    image.write_bytes(ESP32_IMAGE)
    board.in_bootloader = True
    run, wake_s = subprocess.run, link.WAKE_S
    monkeypatch.setattr(link, "WAKE_S", 0.05)

    def esptool(command, **options):
        if "esptool" not in command:
            return run(command, **options)
        commands.append(command)
        board.in_bootloader, link.WAKE_S = False, wake_s
        return subprocess.CompletedProcess(command, 0, "", "")

    def stop_there(step):
        if step.startswith("Copying"):
            raise KeyboardInterrupt

    monkeypatch.setattr(subprocess, "run", esptool)
    with pytest.raises(KeyboardInterrupt):
        flash_box(archive, "roof", "esp32", port=board.port, image=image, erase=erase, announce=stop_there)
    (command,) = commands
    assert command[-2:] == ["0x1000", str(image)]
    assert ("--erase-all" in command) == erase


def test_real_esptool_takes_the_arguments_and_its_failure_is_one_message(tmp_path):
    (tmp_path / "esp32.bin").write_bytes(ESP32_IMAGE)
    with socket.socket() as nobody_listens:
        nobody_listens.bind(("127.0.0.1", 0))
        port = f"socket://127.0.0.1:{nobody_listens.getsockname()[1]}"
        with pytest.raises(InputError, match=r"esptool failed.*Could not open"):
            interpreter.write_esp32(tmp_path / "esp32.bin", port, erase=True)
