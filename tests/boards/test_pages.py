from itertools import combinations

import pytest

from pyralog.field.board.pins import ANALOGUE, INPUTS, OUTPUTS
from pyralog.shipped import BOARDS, load_board
from tests.boards import budgets, pages, picture, wiring


@pytest.mark.parametrize("page", pages.made_parts(), ids=lambda page: page.parent.name)
def test_page_agrees_with_board_json_and_the_budgets(page):
    text = page.read_text("utf-8")
    assert pages.refreshed(text, pages.made_parts()[page]) == text, "run: python -m tests.boards.pages"


@pytest.mark.parametrize("file", pages.pictures(), ids=lambda file: file.parent.name)
def test_picture_agrees_with_board_json(file):
    assert file.read_text("utf-8") == pages.pictures()[file], "run: python -m tests.boards.pages"


@pytest.mark.parametrize("role", [*OUTPUTS, *INPUTS, *ANALOGUE])
def test_every_pin_of_board_json_shows_in_the_picture(role):
    board = load_board("esp32")
    group, _, key = role.rpartition(".")
    (board[group] if group else board)[key] = 99
    assert ">IO99<" in picture.picture(board)


def test_no_two_words_of_a_picture_overlap_in_a_browser(browser):
    page = browser.new_page()
    for file in pages.pictures():
        page.goto(file.as_uri())
        words = page.evaluate(
            "[...document.querySelectorAll('text')].map(t => [t.textContent, t.getBoundingClientRect()])"
        )
        assert len(words) > 70
        assert [
            (one, other)
            for (one, a), (other, b) in combinations(words, 2)
            if a["left"] < b["right"]
            and b["left"] < a["right"]
            and abs(a["top"] - b["top"]) < 0.7 * a["height"]
        ] == [], file


def test_wires_cross_the_serial_lines_and_follow_the_picos_pinout():
    board = load_board("pico")
    board["gps"].update(tx=12, rx=13)
    board["battery"]["pin"] = 28
    wires = wiring.wires(board)
    assert (wires["GPS"]["RX"], wires["GPS"]["TX"]) == ("GP12 (pin 16)", "GP13 (pin 17)")
    assert wires["Battery divider"]["midpoint"] == "GP28 (pin 34)"


@pytest.mark.parametrize("sensor", ["LI-200R", "SP-110"])
def test_amplifier_is_documented_and_stays_in_the_esp32s_linear_range(sensor):
    sensitivity, feedback_k = budgets.FRONT_ENDS[sensor]
    gain = budgets.amplifier_gain(feedback_k)
    flags = f"--amplifier {gain:.2f} --dark {budgets.PEDESTAL_UV:.0f}"
    assert flags in (BOARDS / "front_end.md").read_text("utf-8")
    assert 150e3 < budgets.PEDESTAL_UV < budgets.PEDESTAL_UV + 2000 * sensitivity * gain < 2450e3
