"""Quick access to a few fields of a block's header, by the one definition in ``pyrabox.core.block``."""

import struct
from collections.abc import Callable
from itertools import accumulate
from typing import Any

from pyrabox.core import block

CODES = dict(block.FIELDS)
SIZES = {name: struct.calcsize("<" + code) for name, code in block.FIELDS}
OFFSETS = dict(zip(CODES, accumulate(SIZES.values(), initial=len(block.MAGIC)), strict=False))


def picker(*names: str) -> struct.Struct:
    """A layout of a whole block that skips all but the named fields, which must be in the header's order."""
    layout, at = "<", 0
    for name in names:
        layout += f"{OFFSETS[name] - at}x{CODES[name]}"
        at = OFFSETS[name] + SIZES[name]
    return struct.Struct(f"{layout}{block.SIZE - at}x")


def reader(*names: str) -> Callable[[bytes], tuple[Any, ...]]:
    """A function from a block to the named fields."""
    return picker(*names).unpack
