"""Decides which columns of a sheet hold which quantity, and which are stations."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

import polars as pl

from pyralog.errors import InputError
from pyralog.io.messages import listing, quoted, warn
from pyralog.io.quantities.units import Unit, find_unit, split_unit
from pyralog.io.quantities.vocabulary import (
    BESIDE_GHI,
    IRRADIANCES,
    KINDS,
    Meaning,
    meaning_of,
    role_of,
    words_of,
)
from pyralog.io.text.sheet import Column, Sheet

# In --column station=:roof, the name of a station and not of a column.
LITERAL = ":"
_USUAL_HEIGHT = {"wind_speed": r"\b10 m\b"}
_STATISTIC = re.compile(r"(?i)(std|max|min|hst|smm|tmx|tmn|cov|fft)\b")


@dataclass
class Channels:
    """Columns by their position. ``wide`` has a column for each station, which holds ``wide_quantity``."""

    quantities: dict[str, int] = field(default_factory=dict)
    wide: dict[str, int] = field(default_factory=dict)
    wide_quantity: str = "ghi"
    others: list[int] = field(default_factory=list)
    units: dict[int, Unit | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Choice:
    """What one ``--column`` picked, with the unit that followed it, and whether it was a pattern."""

    columns: list[int]
    unit: Unit | None = None
    pattern: bool = False


def resolve_choices(sheet: Sheet, wanted: Mapping[str, str]) -> dict[str, Choice]:
    """The ``--column`` flags that name a column of this sheet. Another file may have the rest."""
    choices = {}
    for quantity, text in wanted.items():
        name, unit = text, None
        stated = re.fullmatch(r"(.*?)\s*\[([^\[\]]*)\]", text)
        if not _matching(sheet.names, text, loosely=False) and stated and find_unit(stated[2]):
            name, unit = stated[1], find_unit(stated[2])
        columns = _matching(sheet.names, name, loosely=True)
        columns = [i for i in columns if not sheet.columns.get(i, Column()).unused] or columns
        columns = [i for i in columns if meaning_of(sheet.names[i]).quantity == quantity] or columns
        if len(columns) > 1:
            names = [sheet.names[index] for index in columns]
            raise InputError(
                f"{sheet.source}: --column {quantity}={text} fits {listing(names)}; give one in full"
            )
        if columns:
            choices[quantity] = Choice(columns, unit)
        elif "*" in name:
            columns = [index for index, header in enumerate(sheet.names) if _fits(header, name)]
            if columns:
                choices[quantity] = Choice(columns, unit, pattern=True)
    return choices


def no_such_column(source: str, headers: list[str], quantity: str, name: str) -> str:
    """The message for a ``--column`` that fits nothing."""
    return f"{source} has no column {name!r} for --column {quantity}; it has {listing(headers, 30)}"


def _matching(names: list[str], name: str, *, loosely: bool) -> list[int]:
    """The columns called ``name``: exactly, in any case, or, loosely, without their unit or as a part."""
    folded = name.casefold()
    tests: list[Callable[[str], bool]] = [
        lambda header: header == name,
        lambda header: header.casefold() == folded,
    ]
    if loosely and "*" not in name:
        tests += [
            lambda header: words_of(split_unit(header)[0]) == words_of(name) != "",
            lambda header: len(name) > 3 and f" {words_of(name)} " in f" {words_of(header)} ",
        ]
    return next(filter(None, ([i for i, header in enumerate(names) if test(header)] for test in tests)), [])


def _fits(header: str, pattern: str) -> bool:
    return fnmatchcase(header.casefold(), pattern.casefold().replace("[", "[[]"))


def find_channels(
    sheet: Sheet, columns: list[int], choices: dict[str, Choice], stations: Collection[str], *, long: bool
) -> Channels:
    """Share out the ``columns`` that hold neither time nor station. ``stations`` are known names."""
    meanings = {index: _meaning(sheet, index) for index in columns}
    channels = Channels(units={index: meaning.unit for index, meaning in meanings.items()})
    for quantity, choice in choices.items():
        chosen = [index for index in choice.columns if index in meanings]
        if choice.pattern:
            chosen = [i for i in chosen if _has_numbers(sheet, i) and not _is_counter(sheet, i, meanings[i])]
        if choice.pattern and not long and len(chosen) > 1:
            channels.wide, channels.wide_quantity = _by_station(sheet, chosen, stations), quantity
        elif chosen:
            channels.quantities[quantity] = chosen[0]
        for index in chosen:
            channels.units[index] = choice.unit or channels.units[index]
    used = {*channels.wide.values(), *channels.quantities.values()}
    free = {index: meaning for index, meaning in meanings.items() if index not in used}
    if not long and not channels.wide and "ghi" not in channels.quantities:
        named = _station_columns(sheet, free, stations, chosen=bool(channels.quantities))
        channels.wide = _by_station(sheet, named, stations)
        free = {index: meaning for index, meaning in free.items() if index not in named}
    for quantity in KINDS:
        if quantity not in channels.quantities and not (channels.wide and quantity == channels.wide_quantity):
            found = _choose(sheet, quantity, free, alone=not channels.quantities and not channels.wide)
            if found is not None:
                channels.quantities[quantity] = found
                del free[found]
    if not long and not sheet.logger and "ghi" in channels.quantities and "ghi" not in choices:
        _doubt_lone_series(sheet, channels.quantities["ghi"], meanings)
    channels.others = [index for index in free if role_of(sheet.names[index]) != "counter"]
    return channels


def _is_counter(sheet: Sheet, index: int, meaning: Meaning) -> bool:
    """A column named index that has fractions is a clear-sky index, not a count of rows."""
    if role_of(sheet.names[index]) != "counter" or meaning.unit:
        return False
    return not sheet.column(index).head(200).cast(pl.String).str.contains(r"^\s*\d[.,]\d*[1-9]").any()


def _doubt_lone_series(sheet: Sheet, chosen: int, meanings: dict[int, Meaning]) -> None:
    """One station of a wide table may happen to have a name like Pyranometer 4."""
    open_ones = [i for i in meanings if meanings[i].could_be_station and _has_numbers(sheet, i)]
    open_ones = [index for index in open_ones if role_of(sheet.names[index]) != "counter" and index != chosen]
    if not meanings[chosen].exact and len(open_ones) >= max(2, len(meanings) * 2 / 3):
        warn(
            f"{sheet.source}: only {quoted(sheet.names[chosen])} was taken as irradiance; if "
            f"{listing([sheet.names[index] for index in open_ones], 4)} are stations too, "
            "pass --column 'ghi=*'"
        )


def _meaning(sheet: Sheet, index: int) -> Meaning:
    stated = sheet.columns.get(index)
    if stated and not stated.by_name:
        unit = stated.unit or split_unit(sheet.names[index])[1]
        return Meaning(stated.quantity, unit, exact=not stated.guessed)
    if sheet.closed or (sheet.names[index] == "power_mw" and "ghi_plant" in sheet.names):
        return Meaning(None, split_unit(sheet.names[index])[1])
    below = sheet.below(index)
    unit = next(filter(None, map(find_unit, below)), stated.unit if stated else None)
    # A total of samples in W/m² is neither a mean nor an energy.
    total = "Tot" in below and unit and not unit.summed
    if total or any(_STATISTIC.match(text) for text in below):
        return Meaning(None, unit)
    name = sheet.names[index]
    return meaning_of(re.sub(r"(?i)_(avg|tot)\b", "", name) if sheet.logger else name, unit)


def _station_name(header: str, stations: Collection[str]) -> str:
    """A header less its unit; or the known station that it names, as in ``GHI_s2``."""
    if header in stations:
        return header
    name, unit = split_unit(header)
    name = name.strip() if unit and unit.kind in ("irradiance", "power") and name.strip() else header
    bare = re.sub(r"(?i)^(ghi|irradiance)[\s_.:-]+|[\s_.:-]+(ghi|irradiance|avg)$", "", name)
    return bare if name not in stations and bare in stations else name


def _by_station(sheet: Sheet, columns: list[int], stations: Collection[str]) -> dict[str, int]:
    wide: dict[str, int] = {}
    for index in columns:
        name = _station_name(sheet.names[index], stations)
        if wide.setdefault(name, index) != index:
            raise InputError(f"{sheet.source} has two columns for the station {quoted(name)}; rename one")
    return wide


def _station_columns(
    sheet: Sheet, free: dict[int, Meaning], stations: Collection[str], *, chosen: bool
) -> list[int]:
    """The columns of a wide table; none if the table is one series with its channels."""
    folded = {name.casefold() for name in stations}
    known = [index for index in free if _station_name(sheet.names[index], stations).casefold() in folded]
    open_ones = [
        index
        for index, meaning in free.items()
        if meaning.could_be_station
        and role_of(sheet.names[index]) != "counter"
        and _has_numbers(sheet, index)
    ]
    if known:
        return sorted({*known, *(index for index in open_ones if not sheet.logger)})
    found = {meaning.quantity for meaning in free.values()} - {None}
    if sheet.logger or chosen or found & {*IRRADIANCES, "power", "load", "cloud_cover"}:
        return []
    lit = [index for index in open_ones if free[index].unit]
    if len(open_ones) == 1 and (lit or free[open_ones[0]].nameless or not _numbered(sheet, open_ones[0])):
        return []
    if any(sheet.names[index].lower() in ("clearsky_index", "signal") for index in free):
        return []
    if lit:
        return lit if len(lit) > 1 else []
    if all(free[index].nameless for index in open_ones) and sheet.names[0] == "column 1":
        return []
    # Beside weather columns, only names of one pattern are taken for stations: s1, s2, s3.
    if found and (len(open_ones) < 2 or not alike([sheet.names[index] for index in open_ones])):
        return []
    return open_ones


def _numbered(sheet: Sheet, index: int) -> bool:
    return any(map(str.isdigit, sheet.names[index]))


def alike(names: list[str]) -> bool:
    """Whether names differ only in their numbers, or in one last letter."""
    return len({re.sub(r"\d+|(?<![A-Za-z])[A-Za-z]$", "#", name) for name in names}) == 1


def _has_numbers(sheet: Sheet, index: int) -> bool:
    cells = sheet.column(index)
    if cells.dtype != pl.String:
        return cells.dtype.is_numeric()
    filled = cells.filter(cells.str.contains(r"\w") & ~cells.str.contains(r"(?i)^\s*(nan?|n/a)\s*$")).head(
        200
    )
    return filled.str.contains(r"^\W*\d[^\p{L}]*([eE][+-]?\d+)?\s*$").sum() >= len(filled) / 2


def _without_twins(sheet: Sheet, rivals: list[int], free: dict[int, Meaning]) -> list[int]:
    """A logger often gives one sensor twice: its mean, and its last sample or the interval's energy."""
    names = [sheet.names[index].lower() for index in rivals]
    rivals = [index for index, name in zip(rivals, names, strict=True) if f"{name}_avg" not in names]
    rates = [index for index in rivals if not ((unit := free[index].unit) and unit.summed)]
    return rates if sheet.logger and rates else rivals


def _choose(sheet: Sheet, quantity: str, free: dict[int, Meaning], *, alone: bool) -> int | None:
    """The one column that holds ``quantity``. Two are an error for GHI; otherwise neither is taken."""
    rivals = [index for index, meaning in free.items() if meaning.quantity == quantity]
    if quantity == "ghi" and not rivals:
        # With no name to go by: the only column of irradiance, or the only column at all.
        unnamed = [index for index, meaning in free.items() if meaning.could_be_station]
        unnamed = [index for index in unnamed if not _is_counter(sheet, index, free[index])]
        unnamed = [index for index in unnamed if _has_numbers(sheet, index)]
        others = any(meaning.quantity in (*IRRADIANCES, "power", "load") for meaning in free.values())
        if alone and not others and not sheet.closed:
            rivals = [index for index in unnamed if free[index].unit or free[index].nameless]
            readings = [i for i in free if _has_numbers(sheet, i) and not _is_counter(sheet, i, free[i])]
            if not rivals and not sheet.logger and len(readings) == 1:
                rivals = unnamed
    if len(rivals) > 1:
        rivals = [index for index in rivals if _has_numbers(sheet, index)] or rivals
        rivals = _without_twins(sheet, rivals, free)
    if quantity not in IRRADIANCES and len(rivals) > 1:
        rivals = (
            [index for index in rivals if free[index].exact]
            or [index for index in rivals if re.search(r"air|amb|luft", sheet.names[index].lower())]
            or [
                i
                for i in rivals
                if re.search(_USUAL_HEIGHT.get(quantity, r"\b2 m\b"), words_of(sheet.names[i]))
            ]
            or rivals
        )
    own = [index for index in rivals if sheet.names[index].lower() == quantity]
    if len(own) == 1 and all(index in own or not free[index].exact for index in rivals):
        lost = [sheet.names[index] for index in rivals if index not in own]
        lost = [name for name in lost if name not in BESIDE_GHI]
        # An export keeps the columns that were not chosen, under the logger's names.
        if "station" in sheet.names[:3]:
            lost = [name for name in lost if name.lower().startswith(quantity)]
        if lost:
            way_out = f"change with --column {quantity}=NAME"
            warn(f"{sheet.source}: used {quantity} and not {listing(lost)}; {way_out}")
        return own[0]
    if len(rivals) > 1:
        fault = (
            f"{sheet.source}: {listing([sheet.names[index] for index in rivals])} could each be {quantity}"
        )
        if quantity == "ghi":
            raise InputError(
                f"{fault}; choose with --column ghi=NAME, or make each a station with a pattern such as "
                "--column 'ghi=GHI_*'"
            )
        warn(f"{fault}, so none was taken; choose with --column {quantity}=NAME")
    return rivals[0] if len(rivals) == 1 else None
