"""The last date that the box was sure of, kept in the flash, and the words for a date that it doubts."""

from pyrabox.core.calendar import iso_time
from pyrabox.core.clock import Clock
from pyrabox.core.dating import DISPUTED

_FILE = "known_day.txt"


def read() -> int:
    """Days since 1970, or 0."""
    try:
        with open(_FILE) as file:
            return int(file.read(8))
    except (OSError, ValueError):
        return 0


def keep(day: int) -> None:
    """So that a box which has run for years believes GPS on a fresh card too."""
    try:
        with open(_FILE, "w") as file:
            file.write(str(day))
    except OSError:
        pass  # the card's last block serves as well


def describe_doubt(clock: Clock) -> str:
    """The note that names the witness against the clock's date."""
    dating, day, second = clock.dating, clock.day, clock.second
    started = second - clock.uptime_s
    if clock.rival or clock.standing == DISPUTED:
        witness = "by the box's own count it is " + _time(day, second + (dating.held or 0))
    elif dating.signed is not None and dating.is_plausible(day, started + dating.signed):
        witness = "the receiver's clock says " + _time(day, second + dating.signed)
    elif dating.earliest and day <= dating.known_day:
        witness = "the card's last block is of " + _time(*dating.earliest)
    else:
        witness = "the last date known is " + _time(dating.known_day, 0)[:10]
    return "date in doubt: GPS says %s, but %s" % (_time(day, second + clock.rival), witness)


def _time(day: int, second: int) -> str:
    return iso_time(day + second // 86400, second % 86400)
