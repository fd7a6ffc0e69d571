import json

import pytest

from pyralog.errors import InputError
from pyralog.field.board.pins import checked_board, pin_problems
from pyralog.shipped import board_names, load_board


def changed(name, changes):
    board = load_board(name)
    for role, value in changes.items():
        group, _, key = role.rpartition(".")
        (board[group] if group else board)[key] = value
    return board


@pytest.mark.parametrize("name", board_names())
def test_shipped_boards_can_work(name):
    assert checked_board(name)["name"] == name


@pytest.mark.parametrize(
    ("name", "changes", "reason"),
    [
        ("pico", {"i2c.sda": 6}, "cannot be I2C0 SDA (use 0, 4, 8, 12, 16, 20, 28)"),
        ("pico", {"i2c.scl": 8}, "cannot be I2C0 SCL"),
        ("pico", {"gps.tx": 8}, "cannot be UART0 TX (use 0, 12, 16, 28)"),
        ("pico", {"gps.rx": 12}, "cannot be UART0 RX"),
        ("pico", {"card.sck": 10}, "cannot be SPI0 SCK (use 2, 6, 18, 22)"),
        ("pico", {"card.mosi": 20}, "cannot be SPI0 TX"),
        ("pico", {"card.miso": 7}, "cannot be SPI0 RX"),
        ("pico", {"adc.pin": 22}, "cannot be ADC (use 26, 27, 28)"),
        ("pico", {"gps.pps": 23}, "not on the header"),
        ("pico", {"gps.pps": 17}, "already card.cs"),
        ("pico", {"timer": 0}, "timer must be -1"),
        ("pico", {"i2c.address": 64}, "72 to 75"),
        ("pico", {"gps.pps": "2"}, "gps.pps must be a whole number"),
        ("pico", {"battery.divider": 0}, "from 1 to 20"),
        ("pico", {"chip": "esp8266"}, "rp2040 or esp32"),
        ("pico_w", {"led": 25}, "not on the header"),
        ("pico_w", {"battery.pin": 29}, "not on the header"),
        ("pico2_w", {"led": 25}, "not on the header"),
        ("pico2_w", {"gps.tx": 8}, "cannot be UART0 TX (use 0, 2, 12, 14, 16, 18, 28)"),
        ("esp32s3", {"adc.pin": 14}, "not on ADC1"),
        ("esp32s3", {"gps.rx": 27}, "not on the header"),
        ("esp32s3", {"card.sck": 36}, "PSRAM"),
        ("esp32s3", {"gps.pps": 19}, "own USB"),
        ("esp32s3", {"gps.tx": 43}, "console"),
        ("esp32s3", {"card.miso": 46}, "boots"),
        ("esp32s3", {"timer": -1}, "timer must be one of 0, 1, 2, 3"),
        ("esp32", {"adc.pin": 4}, "not on ADC1"),
        ("esp32", {"card.cs": 36}, "input only"),
        ("esp32", {"gps.rx": 9}, "flash"),
        ("esp32", {"gps.tx": 1}, "console"),
        ("esp32", {"card.miso": 12}, "boots"),
        ("esp32", {"gps.pps": 39}, "false interrupts"),
        ("esp32", {"led": 24}, "not on the header"),
        ("esp32", {"gps.uart": 0}, "gps.uart must be one of 1, 2"),
    ],
)
def test_pin_that_cannot_do_its_job_is_rejected(name, changes, reason):
    (problem,) = pin_problems(changed(name, changes))
    assert reason in problem


def test_second_set_of_buses_is_accepted():
    i2c = {"i2c.id": 1, "i2c.sda": 6, "i2c.scl": 7}
    uart = {"gps.uart": 1, "gps.tx": 8, "gps.rx": 9}
    spi = {"card.spi": 1, "card.sck": 10, "card.mosi": 11, "card.miso": 12}
    assert pin_problems(changed("pico", i2c | uart | spi)) == []


def test_folder_with_a_bad_board_is_refused(tmp_path):
    (tmp_path / "board.json").write_text(json.dumps(changed("pico", {"card": None})))
    with pytest.raises(InputError, match=r"card\.sck must be a whole number"):
        checked_board(str(tmp_path))
