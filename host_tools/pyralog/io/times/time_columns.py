"""Finds the columns of a sheet that hold its time, and reads them as they were written."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

from pyralog.errors import InputError
from pyralog.io.messages import listing, quoted
from pyralog.io.quantities.vocabulary import role_of, words_of
from pyralog.io.text.header import kind_of
from pyralog.io.text.numbers import to_numbers
from pyralog.io.text.sheet import Sheet
from pyralog.io.text.workbook import as_entered
from pyralog.io.times import stamps
from pyralog.io.times.stated_zones import zone_of_header
from pyralog.io.times.zones import ABBREVIATIONS
from pyralog.site import Label

_PARTS = ("year", "month", "day", "doy", "hour", "minute", "second")
_SPREADSHEET_DAY_ZERO = r"^1899-12-3[01] "
_GROUPED = r"^([12])[.,'’\s](\d{3})$"  # a year or HHMM, after a spreadsheet has formatted every number
_DATE = re.compile(r"(?i)(dat[aeo]|datum|fecha)\b(?!\W*time)")
_EXTREME = re.compile(r"(?i)_TM[xn]\b|max|min(?!u)|peak")
_ALMANAC = re.compile(r"(?i)sun.?(rise|set)")


@dataclass(frozen=True)
class TimeColumns:
    """``used`` maps stamp, or date and clock, or year, doy, hour and so on, to columns of the sheet."""

    used: dict[str, int]
    related: set[int]
    label: Label | None = None


def find_time_columns(sheet: Sheet, named: dict[str, int]) -> TimeColumns:
    """Judged by what the cells hold, and then by their names. ``named`` is what ``--column`` chose."""
    if sheet.timing and not {"time", "date"} & named.keys():
        return TimeColumns(dict(sheet.timing), set(), "start" if are_dates(sheet.timing) else None)
    roles = [role_of(name) for name in sheet.names]
    holds = {
        index: kind
        for index, role in enumerate(roles)
        if role != "issued" and index != named.get("issued") and (kind := _holds(sheet, index, role))
    }
    parts: dict[str, int] = {
        role: index for index, role in reversed(list(enumerate(roles))) if role in _PARTS
    }
    related = {
        *holds,
        *(index for role, index in parts.items() if role == "year" or not _exceeds(sheet, index, 367)),
        *(index for index, role in enumerate(roles) if role in ("time", "zone")),
    }
    of_kind = {kind: [i for i in holds if holds[i] == kind] for kind in ("stamp", "date", "clock", "number")}
    if "time" in named:
        index = named["time"]
        kind = _holds(sheet, index, "time") or "stamp"
        of_kind = {**of_kind, "stamp": [], kind: [index]}
        related.add(index)
    if "date" in named:
        of_kind = {**of_kind, "stamp": [], "date": [named["date"]]}
    # The times of a day's extremes do not stand in for a column of dates that is named as the time.
    if any(roles[index] == "time" for index in of_kind["date"]) and "time" not in named:
        of_kind["stamp"] = [i for i in of_kind["stamp"] if not _EXTREME.search(sheet.names[i])]
    if of_kind["stamp"]:
        index = _choose_stamp(sheet, of_kind["stamp"])
        return TimeColumns({"stamp": index}, related, _label_of(sheet.names[index]))
    clocks = [index for index in of_kind["clock"] if not _ALMANAC.search(sheet.names[index])]
    clocks = sorted(clocks, key=lambda index: roles[index] != "time") or of_kind["number"]
    clock = {key: parts[key] for key in _PARTS[6 if clocks else 4 :] if key in parts}
    clock |= {"clock": clocks[0]} if clocks else {}
    label = next((_label_of(sheet.names[clock[key]]) for key in ("clock", "hour") if key in clock), None)
    # A date alone is the whole local day, unless its number has a fraction.
    if not clock and ("doy" not in parts or not _has_fractions(sheet, parts["doy"])):
        label = "start"
    if of_kind["date"]:
        return TimeColumns({"date": of_kind["date"][0], **clock}, related | {of_kind["date"][0]}, label)
    if "year" in parts and ("doy" in parts or "day" in parts):
        day: dict[str, int] = {key: parts[key] for key in ("year", "month", "day") if key in parts}
        if len(day) < 3:
            if "doy" not in parts and _may_have_months(sheet, parts["year"], parts["day"], related):
                raise _lacks_part(sheet, parts, "month")
            day = {"year": parts["year"], "doy": parts.get("doy", parts.get("day", 0))}
        return TimeColumns({**day, **clock}, related, label)
    lacking = {"year", "month", "day"} - parts.keys()
    if len(lacking) == 1 and (of_kind["clock"] or "time" not in roles):
        raise _lacks_part(sheet, parts, *lacking)
    for index in of_kind["clock"][:1]:
        raise InputError(
            f"{sheet.source}: {quoted(sheet.names[index])} has times of day, but no column has dates"
        )
    for index in [index for index, role in enumerate(roles) if role == "time"][:1]:
        return TimeColumns({"stamp": index}, related)
    raise InputError(
        f"{sheet.source} has no column of dates and times among {listing(sheet.names)}; "
        "name it with --column time=NAME"
    )


def are_dates(used: Mapping[str, int]) -> bool:
    """Whether the columns of time give a day, and no time of day."""
    return not {"stamp", "clock", "hour"} & used.keys()


def _lacks_part(sheet: Sheet, parts: dict[str, int], part: str) -> InputError:
    names = [sheet.names[parts[key]] for key in _PARTS if key in parts]
    otherwise = ", or the day's column DOY if it counts the days of the year" if part == "month" else ""
    return InputError(
        f"{sheet.source} has {listing(names)}, but no column is named as the {part}; "
        f"in the header, call the {part}'s column {part.title()}{otherwise}"
    )


def _may_have_months(sheet: Sheet, year: int, day: int, known: set[int]) -> bool:
    """Whether a column between the year and the day can be the month, under a name that is not known."""
    between = (min(year, day) + 1) if abs(year - day) == 2 else None
    if between is None or between in known:
        return False
    return not _exceeds(sheet, between, 12) and not _exceeds(sheet, day, 31)


def _exceeds(sheet: Sheet, index: int, most: float) -> bool:
    cells = sheet.column(index)
    return (cells.dtype.is_numeric() or cells.dtype == pl.String) and (
        cells.cast(pl.Float64, strict=False) > most
    ).any()


def _has_fractions(sheet: Sheet, index: int) -> bool:
    return bool(sheet.column(index).head(200).cast(pl.String).str.contains(r"[.,]\d*[1-9]").any())


def _label_of(header: str) -> Label | None:
    words = set(words_of(header).split())
    return "end" if words & {"end", "ending"} else "start" if words & {"start", "beginning"} else None


def _holds(sheet: Sheet, index: int, role: str | None) -> str | None:
    """Whether a column holds a stamp, a date, a clock, a number that may be a clock, or none."""
    cells = sheet.column(index)
    if cells.dtype.is_temporal():
        return {pl.Datetime: "stamp", pl.Date: "date", pl.Time: "clock"}.get(type(cells.dtype))
    timely = role == "time" or sheet.names[index].upper() in ABBREVIATIONS.keys() - {
        "Z",
        "WEST",
        "WET",
        "SST",
    }
    if not (cells.dtype == pl.String or (timely and cells.dtype.is_numeric())):
        return None
    texts = [text.strip() for text in cells.head(60).drop_nulls().cast(pl.String) if text.strip()]
    if not timely and not any(kind_of(text) == "stamp" for text in texts[:3]):
        return None
    dated = [text for text in texts if kind_of(text) == "stamp"]
    if len(dated) <= len(texts) / 3:
        texts = [re.sub(_GROUPED, r"\1\2", text) for text in texts]
        numbers = [float(text.replace(",", ".")) for text in texts if re.fullmatch(r"\d+([.,]\d+)?", text)]
        if not timely or not numbers:
            return None
        days = all(20_000 < n < 80_000 and not n % 1 for n in numbers) and _DATE.match(sheet.names[index])
        if days or all(19e6 < number < 22e6 for number in numbers):
            return "date"
        is_stamp = max(numbers) > 240_000 or any(20_000 < n < 80_000 and n % 1 for n in numbers)
        return "stamp" if is_stamp else "number"
    if all(
        re.match(rf"{_SPREADSHEET_DAY_ZERO}|1900-01-01 |\D{{0,3}}\d\d?:\d\d\S*( \D+)?$", t) for t in dated
    ):
        return "clock"
    timed = cells.head(60).str.contains(
        r"\d:\d\d|\d[ T_]\d\d?[.h時时시-] ?\d\d|\d{8}.\d{4}|(?i)\d ?[ap]m|T\d\d"
    )
    midnights = all(part.drop_nulls().str.ends_with(" 00:00:00").all() for part in (cells.head(60), cells))
    if timed.any() and not midnights:
        return "stamp"
    return "date"


def _choose_stamp(sheet: Sheet, candidates: list[int]) -> int:
    def merit(index: int) -> tuple[bool, bool, bool, bool, bool]:
        cells, words = sheet.column(index), words_of(sheet.names[index])
        first = str(cells.drop_nulls().first())
        zoned = bool(re.search(r":\d\d(\.\d+)? ?(Z|UTC|[+-]\d\d:?\d\d)$|^\d{9,10}(\.\d+)?$", first))
        zoned = zoned or zone_of_header(sheet, index) is not None
        valid = words.startswith("valid")
        timely = role_of(sheet.names[index]) == "time" or "start" in words or valid
        return timely, zoned, valid, words == "time", "start" in words

    best = max(map(merit, candidates))
    chosen = [index for index in candidates if merit(index) == best]
    if len(chosen) > 1 and not best[1] and not sheet.column(chosen[0]).equals(sheet.column(chosen[1])):
        names = [sheet.names[index] for index in chosen]
        raise InputError(f"{sheet.source}: {listing(names)} all hold times; choose with --column time=NAME")
    return chosen[0]


def read_stamps(sheet: Sheet, used: dict[str, int], order: str | None) -> pl.DataFrame:
    """``wall`` and ``offset`` for each row of the sheet, null where it has no stamp."""
    if "stamp" in used:
        return stamps.within_years(_whole_stamps(sheet, used["stamp"], order))

    def number(part: str) -> pl.Expr:
        if part not in used:
            return pl.lit(0.0)
        text = sheet.column(used[part]).cast(pl.String).str.strip_chars()
        if part == "year" or (part == "clock" and _is_hhmm(sheet.names[used[part]])):
            text = text.str.replace(_GROUPED, "$1$2")
        text = text.str.replace(",", ".")
        return pl.lit(text.cast(pl.Float64, strict=False).fill_nan(None))

    def whole(part: str) -> pl.Expr:
        return number(part).cast(pl.Int32, strict=False)

    if "date" in used:
        days = _whole_stamps(sheet, used["date"], order)["wall"].dt.truncate("1d")
    else:
        year = pl.when(whole("year") < 100).then(whole("year") + 2000).otherwise(whole("year"))
        if "doy" in used:
            form, day = "%Y-%j", pl.format("{}-{}", year, whole("doy"))
        else:
            form, day = "%Y-%m-%d", pl.format("{}-{}-{}", year, whole("month"), whole("day"))
        days = pl.select(day.str.to_date(form, strict=False).cast(stamps.WALL)).to_series()
    offset = pl.lit(None, stamps.OFFSET)
    if "clock" not in used:
        seconds = number("hour") * 3600 + number("minute") * 60 + number("second")
        seconds += number("doy") % 1 * 86_400 if "hour" not in used else 0
    elif _holds(sheet, used["clock"], "time") == "clock":
        text = sheet.column(used["clock"]).cast(pl.String).str.strip_chars()
        text = text.str.replace(_SPREADSHEET_DAY_ZERO, "").replace("1900-01-01 00:00:00", "24:00")
        clock = stamps.from_text("1970-01-01 " + text, order, sheet.where)
        seconds = pl.when(text != "").then(clock["wall"].dt.epoch("us") / 1e6)
        offset = pl.lit(clock["offset"])
    else:
        seconds = _seconds_of_number(pl.when(days.is_not_null()).then(number("clock")), sheet, used)
    if "clock" in used and "second" in used:
        apart = (seconds % 60 == 0).all() & (number("second").max() < 61)
        seconds += pl.when(apart).then(number("second")).otherwise(0)
    elapsed = pl.when(seconds.is_between(0, 86_400)).then((seconds * 1e6).round()).cast(pl.Int64)
    wall = pl.lit(days) + elapsed.cast(stamps.OFFSET)
    return stamps.within_years(pl.select(wall=wall, offset=offset))


def _seconds_of_number(clock: pl.Expr, sheet: Sheet, used: dict[str, int]) -> pl.Expr:
    """A time of day as HHMM or HHMMSS, as hours, or as a spreadsheet's fraction of a day."""
    highest, whole, gap = pl.select(
        highest=clock.max().fill_null(0),
        whole=(clock % 1 == 0).all(),
        gap=(clock % 100).max().fill_null(0) < 60,
    ).row(0)
    name = sheet.names[used["clock"]]
    if not whole and highest <= 1:
        return (clock * 86_400).round()
    if whole and gap and (highest > 24 or _is_hhmm(name)):
        hhmmss = clock if highest > 2400 else clock * 100
        return hhmmss // 10_000 * 3600 + hhmmss // 100 % 100 * 60 + hhmmss % 100
    if whole and highest <= 24:
        return clock * 3600
    raise InputError(
        f"{sheet.source}: the numbers under {quoted(name)} are not clear as times; write HH:MM:SS"
    )


def _is_hhmm(header: str) -> bool:
    return "hhmm" in header.lower() or header.upper() in ABBREVIATIONS


def _whole_stamps(sheet: Sheet, index: int, order: str | None) -> pl.DataFrame:
    cells, order = sheet.column(index), order or _order_of_header(sheet, index)
    if isinstance(cells.dtype, pl.Datetime | pl.Date):
        zoned = isinstance(cells.dtype, pl.Datetime) and cells.dtype.time_zone
        wall = (cells.dt.replace_time_zone(None) if zoned else cells).cast(stamps.WALL, strict=False)
        return wall.to_frame("wall").with_columns(
            offset=pl.lit(dt.timedelta(0) if zoned else None, stamps.OFFSET)
        )
    if cells.dtype == pl.String:
        head = cells.head(60).drop_nulls()
        if head.str.contains("[０-９]").any():
            cells = cells.str.normalize("NFKC")
        if len(head) and head.str.contains(r"^\s*\d{1,3}([.,'’\s]\d{3}){2,}\s*$").all():
            cells = cells.str.replace_all(r"\D", "")  # a spreadsheet has grouped 20210601
        plain = cells.head(60).drop_nulls().str.contains(r"^\s*\d+([.,]\d+)?([eE]\+?\d+)?\s*$")
        if plain.sum() <= len(plain) / 2:
            found = stamps.from_text(cells, order, sheet.where)
            in_workbook = not sheet.separator and not sheet.verbatim
            return found.with_columns(as_entered(found["wall"], cells, sheet.where)) if in_workbook else found
        values = cells.str.strip_chars().str.replace(",", ".").cast(pl.Float64, strict=False)
        return stamps.from_numbers(values, order, sheet.where)
    numbers = to_numbers(sheet, index, needed=True)
    assert numbers is not None
    return stamps.from_numbers(numbers, order, sheet.where)


def _order_of_header(sheet: Sheet, index: int) -> str | None:
    """From a header such as ``DATE (MM/DD/YYYY)`` or ``Datum (TT.MM.JJ)``."""
    header = " ".join([sheet.names[index], *sheet.below(index)]).lower()
    forms = {"dmy": r"\b(dd|tt|jj)\W?mm\W?(yy|jj|aa)", "mdy": r"\bmm\W?dd\W?yy", "ymd": r"\b(yy)+\W?mm\W?dd"}
    return next((order for order, form in forms.items() if re.search(form, header)), None)
