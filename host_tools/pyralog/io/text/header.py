"""Finds the header and the first row of data among titles, notes and rows of units."""

import functools
import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from pyralog.io.quantities.units import find_unit
from pyralog.io.quantities.vocabulary import is_known_name, role_of
from pyralog.io.text.numbers import is_missing

_NUMBER = re.compile(
    r"[+−-]?(?:\d[\d.,'’\s]*|[.,]\d+)(?:[eE][+-]?\d+)?\s?(?:[%-]|[°º].{0,16}|[NSEW])?|\(\d+[.,][\d.,]+\)"
)
_STAMP = re.compile(
    r"(?:[^\W\d]{2,10}\.?,? ){0,2}"
    r"(?:\d{1,4}([-/.]) ?\d{1,2}\1 ?\d{1,4}(?!\d)|\d{1,2}:\d\d|\d{8}[T:_ ]\d{4}|\d{4} ?[年년]"
    r"|\d{1,2}(?:st|nd|rd|th|\.)?[-/ ]?(?:de )?[^\W\d]{3,10}\.?,?[-/ ]?(?:de )?\d\d"
    r"|\d{4}[-/ ][^\W\d]{3,10}[-/ ]\d)"
    r"|(?:[^\W\d]{2,10}\.?,? )?[^\W\d]{3,10}\.?[-/ ]\d{1,2}(?:st|nd|rd|th)?,?[-/ ]\d\d"
)


@dataclass(frozen=True)
class Layout:
    """Positions among the rows given. ``kinds`` says what each column holds: stamp, number, text or empty."""

    header: int | None
    first: int
    kinds: list[str]
    rows_like: str | None = None


@functools.lru_cache(maxsize=4096)
def kind_of(cell: str) -> str:
    """Whether a cell looks like a stamp (a date, a time of day or both), a number or text, or is empty."""
    if is_missing(cell):
        return "empty"
    cell = cell[:80].lstrip("'")
    if _STAMP.match(cell):
        return "stamp"
    return "number" if _NUMBER.fullmatch(cell) else "text"


def find_layout(rows: list[list[str]]) -> Layout:
    """The layout of a table from its first rows, of which at least one has something in it."""
    filled = [index for index, row in enumerate(rows) if any(row)]
    kinds = _column_kinds([rows[index] for index in filled])
    stamps = [column for column, kind in enumerate(kinds) if kind == "stamp"]
    numbers = [column for column, kind in enumerate(kinds) if kind == "number"]

    def count(index: int, columns: list[int], *wanted: str) -> int:
        row = rows[index]
        return sum(column < len(row) and kind_of(row[column]) in wanted for column in columns)

    def is_data(index: int) -> bool:
        if stamps:
            return count(index, stamps, "stamp") > 0 and count(index, numbers, "text") <= len(numbers) / 2
        return count(index, numbers, "number") > len(numbers) / 2 and not _has_time_name(rows[index])

    def starts_run(position: int) -> bool:
        """A line of export details can look like data, but then a header follows it closely."""
        ahead = filled[position + 1 : position + 8]
        if not is_data(filled[position]):
            return False
        behind = filled[max(0, position - 4) : position]
        later = max((_headship(rows[index]) for index in ahead if not is_data(index)), default=0)
        return later <= max((_headship(rows[index]) for index in behind), default=0)

    run = next((position for position in range(len(filled)) if starts_run(position)), None)
    above = filled[:20] if run is None else filled[:run]
    if not above:
        return Layout(None, filled[0], kinds)
    used = sum(kind != "empty" for kind in kinds)

    def fitness(index: int) -> tuple[bool, bool, int, bool, int, int]:
        cells = [cell for cell in rows[index] if cell]
        of_units = sum(find_unit(cell) is not None for cell in cells) > len(cells) / 2
        wide_enough = len(cells) >= max(min(used, 2), used / 2)
        order = -index if run is None else index
        return wide_enough, _has_time_name(cells), min(_known(cells), 3), not of_units, len(set(cells)), order

    # TOA5 fixes its header's place. Its row of units starts with TS, which would pass for a name.
    starts = [rows[index][0].upper() for index in above]
    fixed = [n + 1 for n, start in enumerate(starts[:-1]) if start == "TOA5"]
    fixed += [n for n, pair in enumerate(pairwise(starts)) if pair == ("TIMESTAMP", "TS")]
    header = above[fixed[-1]] if fixed else max(above, key=fitness)

    def is_subhead(index: int) -> bool:
        typed = stamps + numbers
        if run is None or index >= filled[run] or count(index, typed, "number", "stamp"):
            return False
        return bool(stamps) or count(index, typed, "text") > 0 or all(map(is_missing, rows[index]))

    first = next((index for index in filled if index > header and not is_subhead(index)), len(rows))
    return Layout(header, first, kinds)


def _column_kinds(rows: list[list[str]]) -> list[str]:
    """Judged from the last rows, which are clear of the title. Few are enough for a very wide table."""
    width = max(map(len, rows[len(rows) // 2 :]))
    sample = rows[-max(4, min(40, 20_000 // width)) :]
    kinds = []
    for column in range(width):
        seen = Counter(kind_of(row[column]) for row in sample if column < len(row))
        del seen["empty"]
        # The header is among the rows of a short table, and counts as text.
        if len(sample) == len(rows):
            seen["text"] = 0 if len(rows) < 12 and seen["stamp"] + seen["number"] else seen["text"] - 1
        kind = max(("stamp", "number", "text"), key=seen.__getitem__)
        kinds.append(kind if seen[kind] > 0 else "empty")
    return kinds


def _known(row: list[str]) -> int:
    return sum(is_known_name(cell) for cell in row[:40] if cell and kind_of(cell) == "text")


def _headship(row: list[str]) -> int:
    """0 for a row that is no header, 1 for one with names that are known, 2 if time is among them."""
    return (_known(row) >= 2) * (1 + _has_time_name(row))


def _has_time_name(row: list[str]) -> bool:
    return any(role_of(cell) in ("time", "year") for cell in row[:12] + row[-3:] if cell)
