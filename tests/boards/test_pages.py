import pytest

from pyralog.shipped import BOARDS, load_board
from tests.boards import budgets, pages


@pytest.mark.parametrize("page", pages.made_parts(), ids=lambda page: page.parent.name)
def test_page_agrees_with_board_json_and_the_budgets(page):
    text = page.read_text("utf-8")
    assert pages.refreshed(text, pages.made_parts()[page]) == text, "run: python -m tests.boards.pages"


def test_wires_cross_the_serial_lines_and_follow_the_picos_pinout():
    board = load_board("pico")
    board["gps"].update(tx=12, rx=13)
    board["battery"]["pin"] = 28
    wires = pages.wires(board)
    assert (wires["GPS"]["RX"], wires["GPS"]["TX"]) == ("GP12 (pin 16)", "GP13 (pin 17)")
    assert wires["Battery divider"]["midpoint"] == "GP28 (pin 34)"


@pytest.mark.parametrize("sensor", ["LI-200R", "SP-110"])
def test_amplifier_is_documented_and_stays_in_the_esp32s_linear_range(sensor):
    sensitivity, feedback_k = budgets.FRONT_ENDS[sensor]
    gain = budgets.amplifier_gain(feedback_k)
    flags = f"--amplifier {gain:.2f} --dark {budgets.PEDESTAL_UV:.0f}"
    assert flags in (BOARDS / "README.md").read_text("utf-8")
    assert 150e3 < budgets.PEDESTAL_UV < budgets.PEDESTAL_UV + 2000 * sensitivity * gain < 2450e3
