from types import SimpleNamespace

import pytest

from pyralog.errors import InputError
from pyralog.field.cable import ports


def port(device, vendor):
    return SimpleNamespace(device=device, vid=vendor)


def test_finds_the_one_board_among_other_ports(usb):
    usb.ports += [port("COM1", None), port("COM4", 0x046D), port("COM7", 0x2E8A)]
    assert ports.choose_port(None) == ports.choose_port("usb") == "COM7"
    assert ports.plugged_in("esp32") is None


def test_several_boards_must_be_told_apart(usb):
    usb.ports += [port("COM7", 0x2E8A), port("COM8", 0x10C4)]
    assert ports.plugged_in("esp32") == "COM8"
    with pytest.raises(InputError, match="COM7, COM8"):
        ports.choose_port(None)


def test_ports_are_told_from_cards():
    assert all(
        map(ports.is_port, ["usb", "COM12", "/dev/ttyACM0", "/dev/cu.usbmodem1", "socket://127.0.0.1:1"])
    )
    assert not any(
        map(ports.is_port, ["/dev/sdb", "/dev/mmcblk0", "E:\\", "usb.img", "common", "/media/usb"])
    )
