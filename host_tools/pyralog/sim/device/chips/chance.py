"""Seeded randomness that is the same on both interpreters and allocates nothing."""

_MODULUS = 0x7FFFFFFF


class Chance:
    """Park and Miller's minimal standard generator."""

    def __init__(self, seed: int = 0) -> None:
        self._state = (seed * 2654435761 + 12345) % (_MODULUS - 1) + 1

    def below(self, limit: int) -> int:
        """A whole number from 0 to ``limit`` - 1."""
        self._state = state = self._state * 48271 % _MODULUS
        return state * limit >> 31

    def between(self, low: int, high: int) -> int:
        """A whole number from ``low`` to ``high``."""
        return low + self.below(high - low + 1)

    def noise(self, count: int) -> bytes:
        """``count`` arbitrary bytes."""
        return bytes(self.below(256) for _ in range(count))
