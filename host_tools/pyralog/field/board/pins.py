"""Whether each pin of a ``board.json`` can do its job on that chip.

Sources: the chips' datasheets, the boards' pinouts, and the pin checks in MicroPython's rp2 and esp32 ports.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from pyralog.errors import InputError
from pyralog.field.board.chips import CHIPS
from pyralog.shipped import load_board

OUTPUTS = ("led", "i2c.sda", "i2c.scl", "gps.tx", "gps.enable", "card.sck", "card.mosi", "card.cs")
INPUTS = ("gps.rx", "gps.pps", "card.miso")
ANALOGUE = ("adc.pin", "battery.pin")
BUSES = ("timer", "i2c.id", "i2c.address", "gps.uart", "card.spi")

_PICO_HEADER = {*range(23), 26, 27, 28}
_PICO_LED = 25
_ESP32_HEADER = {*range(20), 21, 22, 23, 25, 26, 27, 32, 33, 34, 35, 36, 39}
_ESP32_TAKEN = {
    **dict.fromkeys(range(6, 12), "is wired to the module's flash"),
    **dict.fromkeys((1, 3), "carries the USB console"),
    **dict.fromkeys((0, 2, 5, 12, 15), "is read at reset to choose how the chip boots"),
}
_S3_HEADER = {*range(22), *range(35, 49)}
_S3_TAKEN = {
    **dict.fromkeys((35, 36, 37), "is wired to the memory of modules with octal PSRAM"),
    **dict.fromkeys((19, 20), "carries the chip's own USB"),
    **dict.fromkeys((43, 44), "carries the USB console"),
    **dict.fromkeys((0, 3, 45, 46), "is read at reset to choose how the chip boots"),
    **dict.fromkeys((38, 48), "drives the board's RGB LED on one of its revisions"),
}
_ESP32_BUSES = {"timer": (0, 1, 2, 3), "i2c.id": (0, 1), "gps.uart": (1, 2), "card.spi": (1, 2)}


def checked_board(name: str) -> dict[str, Any]:
    """The ``board.json`` of a board, given by name or by folder, if its pins can work."""
    board = load_board(name)
    if problems := pin_problems(board):
        raise InputError(f"board.json of {name}: {'; '.join(problems)}")
    return board


def pin_problems(board: Mapping[str, Any]) -> list[str]:
    """One message for each pin or bus that cannot work."""
    chip = str(board.get("chip"))
    if chip not in CHIPS:
        return ["chip must be rp2350, esp32s3, rp2040 or esp32"]
    numbers = {role: entry(board, role) for role in (*OUTPUTS, *INPUTS, *ANALOGUE, *BUSES)}
    if problems := [f"{role} must be a whole number" for role, n in numbers.items() if type(n) is not int]:
        return problems
    pins = {role: numbers[role] for role in (*OUTPUTS, *INPUTS, *ANALOGUE)}
    first_use: dict[int, str] = {}
    for role, pin in pins.items():
        if first_use.setdefault(pin, role) != role:
            problems.append(f"{role}: GPIO {pin} is already {first_use[pin]}")
    if not 0x48 <= numbers["i2c.address"] <= 0x4B:
        problems.append("i2c.address: an ADS1115 answers at 72 to 75")
    divider = entry(board, "battery.divider")
    if type(divider) not in (int, float) or not 1 <= divider <= 20:
        problems.append("battery.divider must be a number from 1 to 20")
    if not isinstance(board.get("wifi"), bool):
        problems.append("wifi must be true or false")
    if chip.startswith("rp2"):
        return [*problems, *_rp2_problems(chip, pins, numbers, bool(board.get("wifi")))]
    problems += _esp32_problems(pins) if chip == "esp32" else _esp32s3_problems(pins)
    return problems + [
        f"{bus} must be one of {', '.join(map(str, choices))} on the {chip.upper()}"
        for bus, choices in _ESP32_BUSES.items()
        if numbers[bus] not in choices
    ]


def entry(board: Mapping[str, Any], role: str) -> Any:
    """The value at a dotted path such as ``gps.pps``, or None."""
    value: Any = board
    for key in role.split("."):
        value = value.get(key) if isinstance(value, Mapping) else None
    return value


def _rp2_problems(chip: str, pins: dict[str, int], numbers: dict[str, int], wifi: bool) -> Iterator[str]:
    functions = {
        "i2c.sda": f"I2C{numbers['i2c.id']} SDA",
        "i2c.scl": f"I2C{numbers['i2c.id']} SCL",
        "gps.tx": f"UART{numbers['gps.uart']} TX",
        "gps.rx": f"UART{numbers['gps.uart']} RX",
        "card.miso": f"SPI{numbers['card.spi']} RX",
        "card.sck": f"SPI{numbers['card.spi']} SCK",
        "card.mosi": f"SPI{numbers['card.spi']} TX",
        **dict.fromkeys(ANALOGUE, "ADC"),
    }
    for role, pin in pins.items():
        if pin not in _PICO_HEADER and (role, pin, wifi) != ("led", _PICO_LED, False):
            yield f"{role}: GPIO {pin} is not on the header"
        elif role in functions and functions[role] not in _rp2_functions(chip, pin):
            able = [
                str(other) for other in sorted(_PICO_HEADER) if functions[role] in _rp2_functions(chip, other)
            ]
            way_out = f"use {', '.join(able)}" if able else "the chip has buses 0 and 1"
            yield f"{role}: GPIO {pin} cannot be {functions[role]} ({way_out})"
    if numbers["timer"] != -1:
        yield f"timer must be -1 on the {chip.upper()}"


def _rp2_functions(chip: str, pin: int) -> tuple[str, ...]:
    uart = ("TX", "RX", "TX", "RX") if chip == "rp2350" else ("TX", "RX", "CTS", "RTS")
    return (
        f"I2C{pin // 2 % 2} {('SDA', 'SCL')[pin % 2]}",
        f"UART{(pin + 4) // 8 % 2} {uart[pin % 4]}",
        f"SPI{pin // 8 % 2} {('RX', 'CS', 'SCK', 'TX')[pin % 4]}",
        "ADC" if pin >= 26 else "",
    )


def _esp32_problems(pins: dict[str, int]) -> Iterator[str]:
    for role, pin in pins.items():
        if pin not in _ESP32_HEADER:
            yield f"{role}: GPIO {pin} is not on the header"
        elif pin in _ESP32_TAKEN:
            yield f"{role}: GPIO {pin} {_ESP32_TAKEN[pin]}"
        elif role in OUTPUTS and pin >= 34:
            yield f"{role}: GPIO {pin} is an input only"
        elif role in ANALOGUE and pin < 32:
            yield f"{role}: GPIO {pin} is not on ADC1 (32 to 39), the converter that works beside Wi-Fi"
        elif role == "gps.pps" and pin in (36, 39):
            yield f"{role}: GPIO {pin} gives false interrupts when the ADC or Wi-Fi powers up"


def _esp32s3_problems(pins: dict[str, int]) -> Iterator[str]:
    for role, pin in pins.items():
        if pin not in _S3_HEADER:
            yield f"{role}: GPIO {pin} is not on the header"
        elif pin in _S3_TAKEN:
            yield f"{role}: GPIO {pin} {_S3_TAKEN[pin]}"
        elif role in ANALOGUE and pin > 10:
            yield f"{role}: GPIO {pin} is not on ADC1 (1 to 10), the converter that works beside Wi-Fi"
