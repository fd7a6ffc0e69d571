"""The parts of the boards' pages that are made from board.json and the budgets.

After changing either, run: python -m tests.boards.pages
"""

import re

from pyralog.field.pins import entry
from pyralog.shipped import BOARDS, board_names, load_board
from tests.boards import budgets

SIGNALS = {
    "ADS1115": {"SDA": "i2c.sda", "SCL": "i2c.scl"},
    "GPS": {"RX": "gps.tx", "TX": "gps.rx", "PPS": "gps.pps", "EN": "gps.enable"},
    "microSD": {"SCK": "card.sck", "MOSI": "card.mosi", "MISO": "card.miso", "CS": "card.cs"},
    "LED": {"anode, via 1 kΩ": "led"},
    "Battery divider": {"midpoint": "battery.pin"},
    "Amplifier (no ADS1115)": {"output": "adc.pin"},
}
SUPPLIES = {"ADS1115": "VDD", "GPS": "VIN", "microSD": "3V3", "Amplifier (no ADS1115)": "V+"}
GROUNDS = {"LED": "cathode", "Battery divider": "lower end", "Amplifier (no ADS1115)": "V−"}
ADDRESS_STRAPS = {72: "GND", 73: "3V3", 74: "SDA", 75: "SCL"}

# The Pico's header from pin 1 to pin 34, with None for ground and RUN.
_ = None
PICO_HEADER = [0, 1, _, 2, 3, 4, 5, _, 6, 7, 8, 9, _, 10, 11, 12, 13, _, 14, 15]
PICO_HEADER += [16, 17, _, 18, 19, 20, 21, _, 22, _, 26, 27, _, 28]


def wires(board):
    """Each part's pins, with where on the board they go."""
    pico = board["chip"] == "rp2040"
    supply, ground = ("3V3 (pin 36)", "GND") if pico else ("3V3", "GND")
    parts = {}
    for part, signals in SIGNALS.items():
        gpios = {name: entry(board, role) for name, role in signals.items()}
        if pico and not set(gpios.values()) <= set(PICO_HEADER):
            continue  # the Pico's own LED
        parts[part] = {
            name: f"GP{gpio} (pin {PICO_HEADER.index(gpio) + 1})" if pico else f"IO{gpio}"
            for name, gpio in gpios.items()
        }
        if part in SUPPLIES:
            parts[part][SUPPLIES[part]] = supply
        parts[part][GROUNDS.get(part, "GND")] = ground
    strap = ADDRESS_STRAPS[board["i2c"]["address"]]
    parts["ADS1115"]["ADDR"] = {"GND": ground, "3V3": supply, **parts["ADS1115"]}[strap]
    return parts


def table(rows):
    lines = ["| " + " | ".join(row) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * len(rows[0]) + "|", *lines[1:]])


def wiring_table(board):
    rows = [[part, pin, place] for part, pins in wires(board).items() for pin, place in pins.items()]
    return table([["Part", "Its pin", "Board"], *rows])


def diagram(board):
    lines = [board["title"], "┌" + "─" * 16 + "┐"]
    for part, pins in wires(board).items():
        lines.append("│" + " " * 16 + "│       ┌" + f" {part} ".center(26, "─") + "┐")
        lines += [f"│{place:>15} ├───────┤ {pin:<25}│" for pin, place in pins.items()]
        lines.append("│" + " " * 16 + "│       └" + "─" * 26 + "┘")
    return "\n".join(["```", *lines, "└" + "─" * 16 + "┘", "```"])


def made_parts():
    """For each page, the text that belongs between its ``<!-- NAME -->`` and ``<!-- end -->``."""
    boards = {name: load_board(name) for name in board_names()}
    pages = {
        BOARDS / name / "README.md": {
            "wiring": wiring_table(board),
            "diagram": diagram(board),
            "errors": table(budgets.error_rows([board["chip"]])),
            "energy": table(budgets.energy_rows([board])),
        }
        for name, board in boards.items()
    }
    pages[BOARDS.parent / "docs" / "figures" / "budgets.md"] = {
        "errors": table(budgets.error_rows(["rp2040", "esp32"])),
        "energy": table(budgets.energy_rows(boards.values())),
    }
    return pages


def refreshed(text, parts):
    for name, part in parts.items():
        text, count = re.subn(rf"(?s)(<!-- {name} -->\n).*?(<!-- end -->)", rf"\g<1>{part}\n\g<2>", text)
        assert count == 1, f"the page needs one <!-- {name} --> ... <!-- end -->"
    return text


if __name__ == "__main__":
    for page, parts in made_parts().items():
        page.write_text(refreshed(page.read_text("utf-8"), parts), "utf-8")
