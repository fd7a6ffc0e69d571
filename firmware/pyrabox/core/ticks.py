"""Arithmetic on ``ticks_us`` values, which wrap at 2**30 on both chips, without the ``time`` module."""

SECOND = 1_000_000


def since(later: int, earlier: int) -> int:
    """Signed microseconds between two ticks that are less than 8.9 minutes apart."""
    difference = (later - earlier) & 0x3FFFFFFF
    return difference if difference < 0x20000000 else difference - 0x3FFFFFFF - 1


def after(tick: int, microseconds: int) -> int:
    """The tick that many microseconds later."""
    return (tick - 0x3FFFFFFF - 1 + microseconds) & 0x3FFFFFFF
