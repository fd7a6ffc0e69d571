"""Which pin of each part goes where on a board, from its board.json."""

from pyralog.field.board.pins import entry

SIGNALS = {
    "ADS1115": {"SDA": "i2c.sda", "SCL": "i2c.scl"},
    "GPS": {"RX": "gps.tx", "TX": "gps.rx", "PPS": "gps.pps", "EN": "gps.enable"},
    "microSD": {"SCK": "card.sck", "MOSI": "card.mosi", "MISO": "card.miso", "CS": "card.cs"},
    "Second ADS1115 (optional)": {"SDA": "i2c.sda", "SCL": "i2c.scl"},
    "LED": {"anode, via 1 kΩ": "led"},
    "Battery divider": {"midpoint": "battery.pin"},
    "Amplifier (no ADS1115)": {"output": "adc.pin"},
}
CONVERTERS = [part for part in SIGNALS if "ADS1115" in part and "Amplifier" not in part]
SUPPLIES = {
    **dict.fromkeys(CONVERTERS, "VDD"),
    "GPS": "VIN",
    "microSD": "3V3",
    "Amplifier (no ADS1115)": "V+",
}
GROUNDS = {"LED": "cathode", "Battery divider": "lower end", "Amplifier (no ADS1115)": "V−"}
ADDRESS_STRAPS = {72: "GND", 73: "VDD", 74: "SDA", 75: "SCL"}

# The Pico's header from pin 1 to pin 34, with None for ground and RUN.
_ = None
PICO_HEADER = [0, 1, _, 2, 3, 4, 5, _, 6, 7, 8, 9, _, 10, 11, 12, 13, _, 14, 15]
PICO_HEADER += [16, 17, _, 18, 19, 20, 21, _, 22, _, 26, 27, _, 28]


def is_pico(board):
    return board["chip"].startswith("rp2")


def wires(board):
    """Each part's pins, with where on the board they go."""
    pico = is_pico(board)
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
            parts[part][SUPPLIES[part]] = "3V3 (pin 36)" if pico else "3V3"
        parts[part][GROUNDS.get(part, "GND")] = "GND"
    for address, part in enumerate(CONVERTERS, board["i2c"]["address"]):
        parts[part]["ADDR"] = parts[part][ADDRESS_STRAPS[address]]
    if board["chip"] == "rp2350":
        parts["8.2 kΩ (erratum E9)"] = {"one end": parts["GPS"]["PPS"], "other end": "GND"}
    return parts
