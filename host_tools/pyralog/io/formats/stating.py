"""What the modules of formats share, to put what a file states onto its sheet."""

import datetime as dt
import functools
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import replace

import polars as pl

from pyralog.errors import InputError
from pyralog.io.messages import quoted, warn
from pyralog.io.quantities.units import find_unit, split_unit
from pyralog.io.quantities.vocabulary import words_of
from pyralog.io.text.decoding import to_utf8
from pyralog.io.text.grid import Grid
from pyralog.io.text.numbers import to_numbers
from pyralog.io.text.sheet import Column, Sheet
from pyralog.io.text.tables import grid_of_text
from pyralog.site import Label, Site

# By the first letters of the word for where a stamp sits.
LABELS: dict[str, Label] = {"beg": "start", "sta": "start", "mid": "centre", "cen": "centre", "end": "end"}


def described(
    sheet: Sheet,
    meanings: Mapping[str, str],
    *,
    units: Mapping[str, str] | None = None,
    unused: str = "",
    missing: Collection[float] = (),
) -> Sheet:
    """The sheet, in which only ``meanings`` gives a column a quantity: ``{"Q": "ghi J/cm²"}``.

    Of several columns for one quantity, the first listed that has values is taken. A unit in a legend
    (``units``) or in the header comes before the one listed. Headers that match ``unused`` are left out.
    """
    stated = {_key(name): find_unit(text) for name, text in (units or {}).items()}
    keys = [_key(name) for name in sheet.names]
    columns = {
        index: Column(
            unit=stated.get(key) or split_unit(name)[1],
            missing=tuple(missing),
            unused=not name or bool(unused and re.search(unused, name)),
        )
        for index, (name, key) in enumerate(zip(sheet.names, keys, strict=True))
    }
    taken: dict[str, int] = {}
    for name, meaning in meanings.items():
        quantity, _, unit = meaning.partition(" ")
        index = next((i for i, key in enumerate(keys) if key == _key(name) and not columns[i].unused), None)
        if index is not None:
            columns[index] = replace(columns[index], unit=columns[index].unit or find_unit(unit))
            if quantity not in taken or (_is_empty(sheet, taken[quantity]) and not _is_empty(sheet, index)):
                taken[quantity] = index
    for quantity, index in taken.items():
        columns[index] = replace(columns[index], quantity=quantity)
    return replace(sheet, columns=columns, closed=True, logger=True)


def grid_of_member(content: bytes, source: str) -> Grid:
    """A table of text out of a zip. Its format knows the columns, so the code page does not matter."""
    return grid_of_text(to_utf8(content, source, lambda guess: None), source, lambda name: True, series=True)


def place_of(sheet: Sheet, *names: str) -> int:
    """The column with the first of ``names`` that the sheet has, whatever its case, accents and unit."""
    keys = [_key(name) for name in sheet.names]
    for key in map(_key, names):
        if key in keys:
            return keys.index(key)
    raise KeyError(names[0])


def has(sheet: Sheet, name: str) -> bool:
    """Whether ``place_of`` finds the column."""
    return _key(name) in map(_key, sheet.names)


def numbers(sheet: Sheet, index: int) -> pl.Series:
    """A column that must hold numbers."""
    values = to_numbers(sheet, index, needed=True)
    assert values is not None
    return values


def text(index: int) -> pl.Expr:
    """The trimmed cells of a column."""
    return pl.col(str(index)).cast(pl.String).str.strip_chars()


def whole(index: int) -> pl.Expr:
    """The cells of a column of whole numbers, which a spreadsheet may have grouped."""
    digits = text(index).str.replace(r"[.,]0{1,2}$", "").str.replace_all(r"[.,'’\s](\d{3})", "$1")
    return digits.cast(pl.Int64, strict=False)


def clock_of(hhmm: pl.Expr) -> pl.Expr:
    """A number such as 905 as the time of day 9:05."""
    return pl.format("{}:{}", hhmm // 100, (hhmm % 100).cast(pl.String).str.zfill(2))


def without_flagged(sheet: Sheet, index: int, bad: pl.Expr) -> Sheet:
    """The sheet with gaps in a column where its flag is ``bad``."""
    return sheet.replacing(index, pl.when(~bad.fill_null(False)).then(pl.col(str(index))))


def number(cell: str) -> float:
    """A number in a file's head, with either decimal mark."""
    return float(unicodedata.normalize("NFKC", cell).replace(",", ".").replace("−", "-"))


def hours(cell: str) -> dt.timedelta:
    """An offset from UTC that is given in hours."""
    if not -14 <= number(cell) <= 14:
        raise ValueError(f"{quoted(cell)} is not a time zone in hours")
    return dt.timedelta(hours=number(cell))


def site_of(
    source: str, latitude: str | float, longitude: str | float, altitude: str | float | None
) -> Site | None:
    """A position in a file's head; None, with a warning, where it is none. An unknown altitude is 0."""
    try:
        height = number(str(altitude))
    except ValueError:
        height = 0.0
    try:
        return Site(number(str(latitude)), number(str(longitude)), height if -500 <= height <= 9000 else 0.0)
    except (InputError, ValueError) as error:
        warn(f"{source}: its position was not used: {error}")
        return None


def stated_in(lines: list[str], pattern: str) -> str | None:
    """The first group of the first match of ``pattern`` in the lines of a file's head, in any case."""
    return next(
        (match[1] for line in lines if (match := re.search(pattern, line[:2000], re.IGNORECASE))), None
    )


@functools.lru_cache(maxsize=4096)
def _key(name: str) -> str:
    return words_of(split_unit(name)[0]).replace(" ", "")


def _is_empty(sheet: Sheet, index: int) -> bool:
    return not sheet.cells.select(text(index).str.contains(r"^-?[\d.,]*\d$").any()).item()
