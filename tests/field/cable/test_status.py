import re

import pytest

from pyrabox.core.block import FAULTS
from pyralog.archive import Archive
from pyralog.errors import InputError
from pyralog.field import box_status, pull
from pyralog.field.cable import status
from pyralog.shipped import BOARDS
from tests.field.plugged import GHI


def test_shows_a_healthy_box_and_costs_no_second(cli, plug, tmp_path):
    board = plug()
    state = board.wait_for(lambda state: state["clock"] == "pps" and state["backlog"])
    assert state["ghi"] == pytest.approx(GHI, abs=1)
    text = cli("status", "--port", board.port).out
    for expected in (
        "roof (pico)",
        "W/m²",
        "fix, 9 satellites",
        "from PPS",
        "ok, room for",
        "4.00 V",
        "blocks",
    ):
        assert expected in text
    asked = cli("status", "--port", board.port, "--json").json
    board.wait_for(lambda state: state["uptime_s"] > asked["uptime_s"] + 70)
    assert board.boots == 1
    pull(board.box.card, tmp_path / "pulled")
    spans = Archive(tmp_path / "pulled").spans()
    assert len(spans) == 1
    assert f"{spans['end'][0]:%Y-%m-%dT%H:%M:%SZ}" > asked["time"]


def test_faults_come_with_their_blink_codes(cli, plug):
    board = plug(faults={"card_missing": (10**6, 0), "late_fix": (10**6, 0)})
    board.wait_for(lambda state: state["buffered"])
    text = cli("status", "--port", board.port).out
    for expected in ("card (4 blinks)", "gps (5 blinks)", "wait for it", "not set"):
        assert expected in text


def test_board_with_no_logger(plug, monkeypatch):
    monkeypatch.setattr(status, "ANSWER_S", 0.1)
    with pytest.raises(InputError, match="no logger answers"):
        box_status(plug(flashed=False).port)


def test_no_box_and_no_such_port(cli, tmp_path):
    assert "no box found on USB" in cli("status").err
    done = cli("status", "--port", tmp_path / "absent")
    assert done.code == 2
    assert "cannot open" in done.err


def test_manual_gives_every_blink_code():
    manual = (BOARDS.parent / "docs" / "build.md").read_text("utf-8")
    meanings = dict(re.findall(r"^\| (\d+) \| (.*?) \|", manual, re.MULTILINE))
    assert len(meanings) == len(FAULTS) + 1
    for bit, word in enumerate(
        ["setting", "converter", "card", "GPS", "pulse", "Uploads", "battery", "lost"]
    ):
        assert word in meanings[str(bit + 2)]
    assert tuple(status._ADVICE) == FAULTS
