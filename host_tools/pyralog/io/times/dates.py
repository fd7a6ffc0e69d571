"""Dates in the many ways that they are spelled."""

import datetime as dt
import re
from collections.abc import Callable

from pyralog.errors import InputError
from pyralog.io import limits
from pyralog.io.messages import quoted, warn
from pyralog.io.quantities.vocabulary import words_of

# How each month starts in English, German, French, Spanish, Italian, Portuguese, Dutch and Swedish.
_MONTHS = (
    "jan ene gen", "feb fev", "mar mrz maa mrt maer", "apr avr abr", "may mai mag mei maj", "jun juin giu",
    "jul juil lug", "aug aou ago", "sep set", "oct okt ott out", "nov", "dec dez dic des",
)  # fmt: skip

# A date's three numbers as written, and the order that its spelling settles, if it does.
_Parts = tuple[tuple[int, ...], str | None]


def parse_dates(
    texts: list[str], order: str | None, where: Callable[[str], str]
) -> dict[str, dt.date | None]:
    """Each of a file's distinct dates, or None for text that is no date. ``where`` finds a text's line."""
    parts = {text: _split(text) for text in texts}
    open_ones = {text: found[0] for text, found in parts.items() if found and not found[1]}
    if open_ones and not order:
        order = _settle_order(open_ones, where)
    dates = {text: found and _date(found[0], found[1] or order or "") for text, found in parts.items()}
    for text, numbers in open_ones.items():
        if not dates[text] and (other := next((o for o in ("dmy", "mdy") if _date(numbers, o)), None)):
            raise InputError(
                f"{where(text)}: {quoted(text.strip())} is a date only in the order {other}, but the file is "
                f"read as {order}; pass --date-order {other}, or give all dates one order"
            )
    return dates


def _split(text: str) -> _Parts | None:
    words = words_of(text).split()
    numbers = [word for word in words if word.isdecimal() and len(word) <= 8]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        return (int(numbers[0][:4]), int(numbers[0][4:6]), int(numbers[0][6:])), "ymd"
    values = tuple(map(int, numbers))
    if len(numbers) == 3:
        return values, "ymd" if len(numbers[0]) == 4 else None
    # The last such word: in "mar. 12 nov. 2019" the first is a Tuesday.
    named = [
        n for word in words for n, starts in enumerate(_MONTHS, 1) if word.startswith((*starts.split(),))
    ]
    if len(numbers) == 2 and named:
        return (values[0], named[-1], values[1]), "ymd" if len(numbers[0]) == 4 else "dmy"
    return None


def _date(numbers: tuple[int, ...], order: str) -> dt.date | None:
    year, month, day = (numbers[order.index(letter)] for letter in "ymd")
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return dt.date(year, month, day) if limits.YEARS[0] <= year < limits.YEARS[1] else None
    except ValueError:
        return None


def _settle_order(dates: dict[str, tuple[int, ...]], where: Callable[[str], str]) -> str:
    """The order in which most dates exist. Between day and month first, nothing else is taken as proof."""
    readings = {
        order: {text: date for text, numbers in dates.items() if (date := _date(numbers, order))}
        for order in ("dmy", "mdy", "ymd")
    }
    most = max(map(len, readings.values()))
    possible = [order for order, found in readings.items() if len(found) == most]
    first = possible[0]
    rivals = [order for order in possible[1:] if readings[order] != readings[first]]
    if not rivals:
        return first
    rival = rivals[0]
    text = next(text for text, date in readings[first].items() if date != readings[rival].get(text))
    one, other = readings[first][text], readings[rival].get(text)
    place = f"{where(text)}: {quoted(text.strip())}"
    if rival == "ymd":
        # Read the wrong way round, days that follow each other lie years apart.
        spans = {order: max(readings[order].values()) - min(readings[order].values()) for order in possible}
        if spans[first] != spans["ymd"]:
            return min(possible, key=spans.__getitem__)
        if not re.search(r"\d-\d", text):
            if "." not in text:
                warn(f"{place} was read as {one}; if it is {other}, pass --date-order ymd")
            return first
    spelled = [f"{date.day} {date:%B %Y}" for date in (one, other) if date]
    raise InputError(f"{place} is {' or '.join(spelled)}; pass --date-order {first} or {rival}")
