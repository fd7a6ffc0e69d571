"""A board's wiring as an SVG picture: power on the left, the board in the middle, the sensor on the right."""

from html import escape

from tests.boards import front_end
from tests.boards.wiring import CONVERTERS, is_pico, wires

ROW, WIDTH = 22, 1240
BOARD_LEFT, BOARD_RIGHT, PART_LEFT, PART_RIGHT = 390, 630, 690, 880
LEFT_PARTS = ("LED", "8.2 kΩ (erratum E9)", "Amplifier (no ADS1115)")
INK, SUPPLY, SIGNAL = "#222", "#c62828", "#1565c0"


def text(x, y, words, anchor="start", weight="normal"):
    return f'<text x="{x}" y="{y + 4}" text-anchor="{anchor}" font-weight="{weight}">{escape(words)}</text>'


def wire(*points, colour=INK):
    path = " ".join(f"{x},{y}" for x, y in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>'


def box(left, top, right, bottom, title="", fill="#f4f4f4"):
    frame = f'<rect x="{left}" y="{top}" width="{right - left}" height="{bottom - top}" rx="4"'
    frame += f' fill="{fill}" stroke="{INK}"/>'
    return frame + (text((left + right) // 2, top + 14, title, "middle", "bold") if title else "")


def dot(x, y):
    return f'<circle cx="{x}" cy="{y}" r="3.5" fill="{INK}"/>'


def component(x, y, *lines, width=64):
    """A two-legged part, drawn over its wire."""
    half = 8 * len(lines) + 3
    words = [text(x, y - 8 * (len(lines) - 1) + 16 * n, line, "middle") for n, line in enumerate(lines)]
    return box(x - width // 2, y - half, x + width // 2, y + half, fill="#fff8e1") + "".join(words)


def colour_of(place):
    return INK if place.startswith("GND") else SUPPLY if place.startswith(("3V3", "VSYS")) else SIGNAL


def part(name, pins, top, on_left=False):
    """A part with a straight wire from each pin to the board. Gives its elements and its lower edge."""
    left, right = (130, 330) if on_left else (PART_LEFT, PART_RIGHT)
    near, edge, inward = (right, BOARD_LEFT, 1) if on_left else (left, BOARD_RIGHT, -1)
    bottom = top + 28 + ROW * len(pins)
    drawn = [box(left, top, right, bottom, name)]
    for row, (pin, place) in enumerate(pins.items()):
        y = top + 38 + ROW * row
        drawn += [
            wire((near, y), (edge, y), colour=colour_of(place)),
            text(near - 8 * inward, y, pin, "end" if on_left else "start"),
            text(edge + 8 * inward, y, place, "start" if on_left else "end"),
        ]
    return drawn, bottom


def sensor(top):
    values = front_end.VARIANTS["LI-200R"]
    high, low = top + 38, top + 126
    middle = (high + low) // 2
    drawn = [wire((PART_RIGHT, y), (1150, y), colour=colour) for y, colour in ((high, SIGNAL), (low, INK))]
    across = {920: f"{values.filter * 1e6:g} µF", 1020: f"{values.shunt:g} Ω", 1100: "P6KE15CA"}
    for x, label in across.items():
        drawn += [
            wire((x, high), (x, low)),
            dot(x, high),
            dot(x, low),
            component(x, middle, label, width=8 * len(label) + 12),
        ]
    return [
        *drawn,
        component(970, high, f"{values.series / 1000:g} kΩ", width=48),
        text(PART_RIGHT - 8, high, "A0", "end"),
        text(PART_RIGHT - 8, low, "A1", "end"),
        box(1150, top, 1230, top + 170, "LI-200R"),
        text(1158, high, "signal +"),
        text(1158, low, "signal −"),
        text(1158, low + 28, "shield"),
        wire((1150, low + 28), (1100, low + 28), (1100, low)),
        dot(1100, low + 28),
        wire((1100, low + 28), (1070, low + 28)),
        text(1064, low + 28, "to GND and the earth rod", "end"),
    ]


def power(board, divider):
    """The panel, the charger, the battery and its divider. Gives the elements and their lower edge."""
    inlet, feed = (
        ("VSYS (pin 39)", ("1N5817", "band right"))
        if is_pico(board)
        else ("3V3", ("Regulator", "and jumper"))
    )
    upper_k = 100 * (board["battery"]["divider"] - 1)
    return [
        box(20, 60, 170, 104, "Panel, 6 V"),
        wire((60, 104), (60, 130), colour=SUPPLY),
        wire((130, 104), (130, 130)),
        text(60, 94, "+", "middle"),
        text(130, 94, "−", "middle"),
        box(20, 130, 170, 240, "Solar charger"),
        *(text(162, y, pin, "end") for y, pin in ((172, "LOAD +"), (204, "LOAD −"))),
        text(28, 228, "BATT +"),
        text(108, 228, "BATT −"),
        wire((170, 172), (BOARD_LEFT, 172), colour=SUPPLY),
        component(280, 172, *feed, width=96),
        wire((170, 204), (BOARD_LEFT, 204)),
        text(BOARD_LEFT + 8, 172, inlet),
        text(BOARD_LEFT + 8, 204, "GND"),
        wire((60, 240), (60, 310), colour=SUPPLY),
        wire((130, 240), (130, 268)),
        wire((130, 284), (130, 310)),
        f'<path d="M130 268 a8 8 0 0 1 0 16" fill="none" stroke="{INK}" stroke-width="2"/>',
        box(20, 310, 170, 360, "Li-ion battery"),
        text(95, 346, "with the thermistor", "middle"),
        wire((60, 276), (200, 276), colour=SUPPLY),
        dot(60, 276),
        wire((200, 276), (BOARD_LEFT, 276), colour=SIGNAL),
        component(200, 276, f"{upper_k:g} kΩ"),
        *(wire((x, 276), (x, 360)) + dot(x, 276) for x in (262, 340)),
        wire((262, 360), (BOARD_LEFT, 360)),
        dot(340, 360),
        component(262, 318, "100 kΩ"),
        component(340, 318, "100 nF"),
        text(BOARD_LEFT + 8, 276, divider["midpoint"]),
        text(BOARD_LEFT + 8, 360, divider["lower end"]),
    ], 390


def picture(board):
    parts = wires(board)
    drawn, left_bottom = power(board, parts.pop("Battery divider"))
    right_bottom = 46
    for name, pins in parts.items():
        if name in LEFT_PARTS:
            more, left_bottom = part(name, pins, left_bottom + 14, on_left=True)
        else:
            top = right_bottom + 14
            more, right_bottom = part(name, pins, top)
            if name == CONVERTERS[0]:
                more += sensor(top)
            elif name in CONVERTERS:
                more.append(
                    text(PART_RIGHT + 10, top + 38, "A0 and A1 go to the second sensor's own front end")
                )
        drawn += more
    bottom = max(left_bottom, right_bottom) + 10
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {bottom + 40}"'
    return "\n".join(
        [
            f'{head} font-family="sans-serif" font-size="13" fill="{INK}">',
            f"<title>Wiring of the {escape(board['title'])}</title>",
            f'<rect width="{WIDTH}" height="{bottom + 40}" fill="#fff"/>',
            box(BOARD_LEFT, 20, BOARD_RIGHT, bottom, board["title"], "#e8f5e9"),
            *drawn,
            text(
                20,
                bottom + 22,
                "Red: supply. Black: ground. Blue: signal. Pins are grouped by part.",
            ),
            "</svg>\n",
        ]
    )
