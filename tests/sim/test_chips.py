"""The modelled chips against figures from their data sheets, with no firmware in between."""

import binascii
import io
import struct
from functools import reduce
from operator import xor

import pytest

from pyralog.sim.device.chips import own_adc
from pyralog.sim.device.chips.ads1115 import Ads1115
from pyralog.sim.device.chips.chance import Chance
from pyralog.sim.device.chips.gps import GpsReceiver
from pyralog.sim.device.chips.schedule import Schedule
from pyralog.sim.device.chips.sdcard import SdCard, crc7, crc16
from pyralog.sim.device.line import Line


def register(chip, pointer, now):
    assert chip.write(bytes([pointer]), now)
    return chip.read_register(now)


def test_the_ads1115_resets_to_its_documented_registers():
    chip = Ads1115(lambda *_: 0)
    assert [register(chip, pointer, 0) for pointer in range(4)] == [0, 0x8583, 0x8000, 0x7FFF]


@pytest.mark.parametrize(
    ("gain", "volts", "code"),
    [(5, 62.5e-6, 8), (4, 0.256, 0x4000), (4, -15.625e-6, 0xFFFF), (2, 3, 0x7FFF), (5, -1, 0x8000)],
)
def test_a_conversion_takes_its_time_and_gives_twos_complement(gain, volts, code):
    chip = Ads1115(lambda *_: round(volts * 1e9))
    assert chip.write(bytes([1, 0x81 | gain << 1, 0x03]), 0)
    assert (register(chip, 1, 110_000) >> 15, register(chip, 0, 110_000)) == (0, 0)
    assert register(chip, 1, 140_000) >> 15 == 1
    assert register(chip, 0, 140_000) == code


def test_the_rp2040_has_wide_codes_and_the_esp32_a_dead_zone():
    chance = Chance()
    codes = [own_adc.rp2_code(microvolts, chance) for microvolts in range(380_000, 450_000, 10)]
    assert codes.count(512) > 6 * codes.count(490)
    assert {own_adc.esp32_code(microvolts, chance) for microvolts in range(0, 100_000, 500)} == {0}


def test_sentences_carry_the_time_the_place_and_a_right_checksum():
    receiver = GpsReceiver(1_378_631_700, (-33.5, -70.25, 520), Schedule({"gps_chatter": (1, 0)}))
    for second in range(2, 90_000, 997):
        ((delay, text),) = receiver.output(second)
        assert delay > receiver.pulses(second)[0] == 0
        for line in text.splitlines():
            assert len(line) + 2 <= 82
            assert reduce(xor, line[1:-3]) == int(line[-2:], 16)
    assert receiver.output(5)[0][1].startswith(
        b"$GPRMC,091505.00,A,3330.00000,S,07015.00000,W,0.012,,080913,"
    )


def test_a_leap_second_is_called_235960():
    receiver = GpsReceiver(1_483_228_790, (0, 0, 0), Schedule({"leap_second": (1, 0)}))
    assert [receiver.output(second)[0][1][7:13] for second in (9, 10, 11)] == [
        b"235959",
        b"235960",
        b"000000",
    ]


def test_timels_tells_when_the_leap_count_is_stale():
    receiver = GpsReceiver(1_800_000_000, (0, 0, 0), Schedule({"stale_leap": (3, 0)}))
    for second, expected in ((10, (0, 15, 0)), (800, (2, 18, 1))):
        receiver.receive(bytes.fromhex("b5 62 01 26 00 00 27 76"))
        frame = receiver.output(second)[0][1][-32:]
        assert frame[:6] == bytes.fromhex("b5 62 01 26 18 00")
        assert (frame[6 + 8], frame[6 + 9], frame[6 + 23] & 1) == expected


def test_the_line_delivers_at_its_baud_rate_and_overflows():
    line = Line(9600, 32, Chance())
    line.open(9600, 256, 0)
    line.send(bytes(400), 0)
    line.arrive(100_000)
    assert len(line.buffer) == 96
    line.arrive(1_000_000)
    assert (len(line.buffer), line.overflowed) == (288, 112)


def test_the_cards_crcs_match_the_specifications_examples():
    assert crc7(bytes.fromhex("4000000000")) == 0b1001010
    assert crc7(bytes.fromhex("5100000000")) == 0b0101010
    assert crc16(b"\xff" * 512) == 0x7FA1


class Host:
    def __init__(self):
        self.image, self.now = io.BytesIO(bytes(1 << 20)), 0
        self.card = SdCard(self.image)
        self.send(b"\xff" * 10)
        self.card.select(True)

    def send(self, data):
        return bytes(self.card.exchange(byte, self.now) for byte in data)

    def command(self, index, argument=0, listen=16, damage=0):
        frame = struct.pack(">BI", 0x40 | index, argument)
        return self.send(frame + bytes([(crc7(frame) << 1 | 1) ^ damage]) + b"\xff" * listen).lstrip(b"\xff")

    def start(self, capacity=1 << 30):
        assert self.command(0)[0] == 1
        assert self.command(8, 0x1AA)[:5] == bytes.fromhex("01000001aa")
        self.command(59, 1)
        for _ in range(2):
            self.command(55)
            answer = self.command(41, capacity)[0]
            self.now += 1_000_000
        return answer


def test_a_high_capacity_card_stays_idle_for_a_host_that_does_not_support_it():
    host = Host()
    assert host.start(capacity=0) == 1
    assert host.command(17)[0] == 0x05


def test_the_card_checks_crcs_and_is_busy_after_a_write():
    host, data = Host(), bytes(range(256)) * 2
    assert host.start() == 0
    assert host.command(58)[:2] == b"\x00\xc0"
    assert host.command(13, damage=2)[0] == 0x08
    assert host.command(17, 2048)[0] == 0x40
    crc = binascii.crc_hqx(data, 0)
    for sent, response, stored in ((crc ^ 1, 0b01011, bytes(512)), (crc, 0b00101, data)):
        assert host.command(24, 3)[0] == 0
        host.send(b"\xfe" + data + struct.pack(">H", sent))
        assert host.send(b"\xff")[0] & 0x1F == response
        assert host.image.getvalue()[1536:2048] == stored
    assert host.send(b"\xff") == b"\x00"
    host.now += 10_000
    assert host.command(17, 3, listen=560)[1:].lstrip(b"\xff")[:515] == b"\xfe" + data + struct.pack(
        ">H", crc
    )
