"""Arithmetic on ``ticks_us`` values, which wrap at 2**30 on both chips, without the ``time`` module."""

SECOND = 1_000_000
_HALF = 1 << 29
_MASK = _HALF - 1 + _HALF


def since(later: int, earlier: int) -> int:
    """Signed microseconds between two ticks that are less than 8.9 minutes apart."""
    difference = (later - earlier) & _MASK
    return difference if difference < _HALF else difference - _HALF - _HALF


def after(tick: int, microseconds: int) -> int:
    """The tick that many microseconds later."""
    return (tick - _HALF - _HALF + microseconds) & _MASK
