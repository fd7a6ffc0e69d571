from binascii import crc_hqx
from types import SimpleNamespace

import pytest

CSD_32_GB = bytes.fromhex("400e00325b590000edc87f800a404000")
CSD_2_GB = bytes.fromhex("002600325f5a83c93efbcfff92804000")


def data_packet(data):
    return b"\xff\xfe" + data + crc_hqx(data, 0).to_bytes(2, "big")


class Script:
    """Answers each command number with fixed bytes, and keeps the frames it was sent."""

    def __init__(self, **changes):
        self.answers = {
            "cmd0": b"\x01",
            "cmd8": b"\x01\0\0\x01\xaa",
            "cmd59": b"\x01",
            "cmd55": b"\x01",
            "cmd41": b"\0",
            "cmd58": b"\0\xc0\xff\x80\0",
            "cmd16": b"\0",
            "cmd9": b"\0" + data_packet(CSD_32_GB),
            "cmd17": b"\0" + data_packet(b"\x55" * 512),
            "cmd24": b"\0",
            "data": b"\xe5\0\0\0",
            "cmd13": b"\0\0",
            **changes,
        }
        self.frames = []
        self.pending = bytearray()

    def init(self, baudrate):
        self.baudrate = baudrate

    def write(self, data):
        data = bytes(data)
        if len(data) == 6:
            self.frames.append(data.hex())
            self.pending[:] = b"\xff" + self.answers[f"cmd{data[0] & 63}"]
        elif len(data) == 2 and data != b"\xff\xfe":
            self.frames.append(data.hex())
            self.pending[:] = self.answers["data"]

    def read(self, count, fill):
        taken = bytes(self.pending[:count]).ljust(count, b"\xff")
        del self.pending[:count]
        return taken

    def readinto(self, target, fill):
        target[:] = self.read(len(target), fill)


@pytest.fixture
def driver(load_driver):
    return load_driver("sdcard")


def card_on(driver, bus, idle=lambda: None):
    return driver.SdCard(bus, SimpleNamespace(value=lambda level: None), idle)


def test_frames_carry_the_crcs_that_the_specification_prints(driver):
    bus = Script()
    card = card_on(driver, bus)
    card.readblocks(0, bytearray(512))
    card.writeblocks(7, bytearray(b"\xff" * 512))
    assert bus.frames[:2] == ["400000000095", "48000001aa87"]
    assert bus.frames[2].startswith("7b00000001")  # CRC on, before the card starts
    assert bus.frames[-4] == "510000000055"
    assert (bus.frames[-3][:10], bus.frames[-2], bus.frames[-1][:2]) == ("5800000007", "7fa1", "4d")
    assert card.sectors == (0xEDC8 + 1) * 1024


def test_a_version_1_card_is_addressed_by_byte(driver):
    bus = Script(cmd8=b"\x05", cmd9=b"\0" + data_packet(CSD_2_GB))
    card = card_on(driver, bus)
    card.readblocks(3, bytearray(512))
    assert bus.frames[-1][:10] == "5100000600"
    assert card.sectors == (0xF24 + 1) * 512 * 1024 // 512


@pytest.mark.parametrize(
    "fault", [{"data": b"\xeb"}, {"data": b"\xed"}, {"cmd13": b"\0\x20"}, {"cmd24": b"\x40"}]
)
def test_a_rejected_write_is_an_error(driver, fault):
    with pytest.raises(driver.SectorError):
        card_on(driver, Script(**fault)).writeblocks(1, bytearray(512))


@pytest.mark.parametrize("answer", [b"\0" + data_packet(b"\x55" * 512)[:-1] + b"\0", b"\0\x04"])
def test_a_bad_data_crc_or_an_error_token_is_an_error(driver, answer):
    with pytest.raises(driver.SectorError):
        card_on(driver, Script(cmd17=answer)).readblocks(1, bytearray(512))


@pytest.mark.parametrize(
    ("fault", "message"), [({"cmd0": b""}, "no card"), ({"cmd41": b"\x01"}, "does not start")]
)
def test_starting_gives_up(driver, fault, message):
    with pytest.raises(driver.CardError, match=message):
        card_on(driver, Script(**fault))


def test_a_card_that_stays_busy_is_given_up_and_never_written_again(driver):
    idled = []
    bus = Script(data=b"\xe5" + bytes(100_000))
    card = card_on(driver, bus, lambda: idled.append(1))
    with pytest.raises(driver.CardError, match="busy"):
        card.writeblocks(1, bytearray(512))
    assert len(idled) > 400
    sent = len(bus.frames)
    with pytest.raises(driver.CardError, match="removed"):
        card.writeblocks(1, bytearray(512))
    assert len(bus.frames) == sent
