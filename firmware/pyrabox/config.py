"""Reads ``board.json`` and ``settings.json`` from the box's flash."""

import json
from binascii import hexlify

import machine

from pyrabox.core.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Board = dict[str, Any]


def load_board() -> "Board":
    """The pins. Without them nothing can run, so a fault here is an exception."""
    with open("board.json") as file:
        board = json.load(file)
    if not isinstance(board, dict) or board.get("format") != 1:
        raise ValueError('board.json is not of "format": 1; flash the box again')
    return board


def load() -> "tuple[Board, Settings]":
    """The pins and the settings. A box whose settings are unreadable logs under its chip's serial number."""
    try:
        with open("settings.json") as file:
            document = json.load(file)
    except (OSError, ValueError):
        document = None
    return load_board(), Settings(document, "box-" + hexlify(machine.unique_id()).decode())


def plain(settings: Settings) -> Settings:
    """The values alone, so that the code which checked them can leave the heap."""
    values: Settings = type("Settings", (), {})()
    for name, value in settings.__dict__.items():
        if name[0] != "_":
            setattr(values, name, value)
    return values
