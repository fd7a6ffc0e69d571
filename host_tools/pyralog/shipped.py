"""Where the firmware and the boards are, in a checkout and in an installed wheel."""

import json
from pathlib import Path
from typing import Any

import pyrabox
from pyralog.errors import InputError

_IN_WHEEL = Path(__file__).parent / "_shipped"

PYRABOX = Path(pyrabox.__file__).parent
MAIN = (_IN_WHEEL if _IN_WHEEL.is_dir() else PYRABOX.parent) / "main.py"
BOOT = MAIN.with_name("boot.py")
CHANGEOVER = MAIN.with_name("changeover.py")
SCRIPTS = (CHANGEOVER, BOOT, MAIN)
BOARDS = (_IN_WHEEL if _IN_WHEEL.is_dir() else PYRABOX.parent.parent) / "boards"


def board_names() -> list[str]:
    """The boards that come with Pyralog."""
    return sorted(file.parent.name for file in BOARDS.glob("*/board.json"))


def load_board(board: str) -> dict[str, Any]:
    """The ``board.json`` of a board given by its name, or by the path of its folder."""
    file = (BOARDS / board if board in board_names() else Path(board)) / "board.json"
    if not file.is_file():
        raise InputError(
            f"unknown board {board!r}; choose {', '.join(board_names())}, or a folder with a board.json"
        )
    try:
        pins = json.loads(file.read_bytes())
    except ValueError as error:
        raise InputError(f"{file} is not valid JSON: {error}") from None
    if not isinstance(pins, dict) or pins.get("format") != 1:
        raise InputError(f'{file} is not a board of "format": 1; correct it, or upgrade Pyralog')
    return pins
