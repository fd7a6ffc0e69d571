"""Weighs a date from GPS against what the box knows without it.

Every time here is an offset, in seconds, from the clock's present count.
"""

REFUTED, DISPUTED, SUPPORTED = 0, 1, 2
LEAP_S = 20  # the most by which a stale leap-second count makes a receiver fast
_SIGNED_S = 300  # how far off the receiver's clock may be
_IDLE_DAYS = 730  # the longest that a box is taken to have lain unused


class Dating:
    """``built`` is the day on which the firmware was installed; without one, any date is plausible."""

    def __init__(self, built: "int | None") -> None:
        self.earliest = None if built is None else (built, 0)  # day and second; this boot came after it
        self.known_day = built or 0  # the latest that is known to have come
        self.signed: "int | None" = None  # the receiver's signed time
        self.held: "int | None" = None  # the count that a consistent run of this boot has borne out
        self.slack = LEAP_S  # how far off that count may be

    def is_plausible(self, day: int, second: int) -> bool:
        """Whether the box can have started then. ``second`` may lie outside the day."""
        if self.earliest is None:
            return True
        since = (day - self.earliest[0]) * 86400 + second - self.earliest[1]
        return since >= -LEAP_S and day + second // 86400 <= self.known_day + _IDLE_DAYS

    def standing(self, day: int, second: int, offset: int) -> int:
        """The verdict on ``offset``, for a count by which the box started at that day and second."""
        signed, held = self.signed, self.held
        is_own = held is None or -max(self.slack, LEAP_S) <= offset - held <= self.slack
        if signed is not None:
            if abs(offset - signed) <= _SIGNED_S:
                return SUPPORTED if is_own or abs((held or 0) - signed) > _SIGNED_S else DISPUTED
            if self.is_plausible(day, second + signed):
                return REFUTED
        if not self.is_plausible(day, second + offset):
            return REFUTED
        return SUPPORTED if is_own else DISPUTED
