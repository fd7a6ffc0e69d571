"""Cells as stamps: ``wall`` is the time as written, and ``offset`` its zone if it has one."""

import datetime as dt
from collections.abc import Callable

import polars as pl

from pyralog.io import limits
from pyralog.io.times.dates import parse_dates
from pyralog.io.times.zones import find_zone

WALL, OFFSET = pl.Datetime("us"), pl.Duration("us")
_HALF_DAY = r"[ap]\.?\s?m\b\.?|(?:vor|nach)m\b\.?|午前|午後|上午|下午|오전|오후"
_CLOCK = (
    rf"(?i)(?:(?:{_HALF_DAY}) ?)?[0-9]{{1,2}}:[0-9]{{2}}(?::[0-9]{{2}}(?:[.,][0-9]+)?)?"
    rf"(?:\s?(?:{_HALF_DAY}))?"
    r"(?:\s?\(?(?:[a-z]{1,5}\b)?(?: ?[+−-][0-9]{1,2}(?::?[0-9]{2})?)?\)?)"
)
_CLOCK_PARTS = (
    rf"(?i)^(?<before>{_HALF_DAY})? ?(?<hour>\d+):(?<minute>\d+)(?::(?<second>\d+(?:[.,]\d+)?))?"
    rf"\s?(?<after>{_HALF_DAY})?(?<zone>.*)$"
)
# Times of day with no colon, or run together with the date.
_RESPELLINGS = {
    r"^(\d{8})[T_ :-]?(\d\d)(\d\d)(\d\d)(\D|$)": "$1 $2:$3:$4$5",
    r"^(\d{8})[T_ :-]?(\d\d)(\d\d)(\D|$)": "$1 $2:$3$4",
    r"^(\d{8})[T_ ]?(\d\d)$": "$1 $2:00",
    r"^([^:]*\d[ T_])(\d\d?)[.h時时시-] ?(\d\d)(?:[.分분-]|min|m) ?(\d\d)[s秒초]?$": "$1$2:$3:$4",
    r"^([^:]*\d[ T_])(\d\d?) ?[.h時时시] ?(\d\d)[分분]?$": "$1$2:$3",
    r"(?i)^([^:]* )(\d\d?) ?([ap]m)$": "$1$2:00 $3",
    r"^(\d{4}-\d\d-\d\d)[T ](\d\d)(Z?)$": "$1 $2:00$3",
}
_MOST_DATES = 120_000  # every day of limits.YEARS
_EXCEL_EPOCH = dt.datetime(1899, 12, 30)


def from_text(cells: pl.Series, order: str | None, where: Callable[[int], str]) -> pl.DataFrame:
    """Stamps from text; null where it is none. ``where`` names the line of a row."""
    quick = _from_iso(cells)
    if quick is None:
        return _from_any_spelling(cells, order, where)
    rest = (quick["wall"].is_null() & cells.is_not_null()).arg_true()
    if rest.is_empty():
        return quick
    others = _from_any_spelling(cells.gather(rest), order, lambda row: where(rest[row]))
    return pl.DataFrame([quick[name].scatter(rest, others[name]) for name in quick.columns])


def from_numbers(values: pl.Series, order: str | None, where: Callable[[int], str]) -> pl.DataFrame:
    """Stamps from Unix time (s to ns), a spreadsheet's day number, or digits such as 201903100700."""
    typical = values.cast(pl.Float64).median()
    typical = typical if isinstance(typical, float) else 0.0
    digits = values.cast(pl.Int64, strict=False).cast(pl.String)
    sample = digits.drop_nulls().head(200)
    dated = sample.str.contains(r"^(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d([0-5]\d){0,2})?$")
    if len(sample) and dated.sum() >= max(len(sample) - 1, len(sample) * 0.7):  # the last may be a total
        return _from_any_spelling(digits, order, where)
    value = pl.lit(values).cast(pl.Float64)
    if 20_000 < typical < 80_000:
        # A day number saved with five or six decimals is good to about a second.
        micros = (value * 86_400).round() * 1e6 + (
            _EXCEL_EPOCH - dt.datetime(1970, 1, 1)
        ).total_seconds() * 1e6
        return _of_micros(micros, None)
    scale = next((1e6 / unit for unit in (1, 1e3, 1e6, 1e9) if 3e8 < typical / unit < 7e9), None)
    return _of_micros(value * scale, dt.timedelta(0))


def _of_micros(micros: pl.Expr, offset: dt.timedelta | None) -> pl.DataFrame:
    within = pl.when(micros.abs() < 1e16).then(micros.round())
    return pl.select(wall=within.cast(pl.Int64).cast(WALL)).with_columns(offset=pl.lit(offset, OFFSET))


def within_years(stamps: pl.DataFrame) -> pl.DataFrame:
    """Null for stamps outside the years that Pyralog takes."""
    first, last = (dt.datetime(year, 1, 1) for year in limits.YEARS)
    return stamps.with_columns(wall=pl.when(pl.col("wall").is_between(first, last, "left")).then("wall"))


def _from_iso(cells: pl.Series) -> pl.DataFrame | None:
    """The quick way, for a column that starts in one of the ISO forms with no offset but UTC's."""
    first = (
        cells.head(100)
        .drop_nulls()
        .str.extract_groups(r"^\d{4}-\d\d-\d\d([T ])\d\d:\d\d(:\d\d)?(\.\d+)?(Z|\+00:00|)$")
    )
    between, seconds, fraction, zone = first[0].values() if len(first) else [None] * 4
    if between is None:
        return None
    form = f"%Y-%m-%d{between}%H:%M{':%S' if seconds else ''}{'%.f' if fraction else ''}{zone}"
    wall = cells.str.to_datetime(form, time_unit="us", strict=False, cache=False).dt.replace_time_zone(None)
    # %Y would take the 19 of 19-03-10 for a year.
    stamps = within_years(wall.to_frame("wall"))
    return stamps.with_columns(offset=pl.lit(dt.timedelta(0) if zone else None, OFFSET))


def _from_any_spelling(cells: pl.Series, order: str | None, where: Callable[[int], str]) -> pl.DataFrame:
    """Dates and times of day repeat, so each distinct one is parsed once."""
    cells = cells.str.strip_chars().str.strip_prefix("'")
    if not cells.drop_nulls().head(200).str.contains(r"(?:^|\D)\d\d?:\d\d").any():
        for pattern, spelling in _RESPELLINGS.items():
            cells = cells.str.replace(pattern, spelling)
    rows = pl.DataFrame({"date": cells.str.replace(_CLOCK, " "), "clock": cells.str.extract(_CLOCK, 0)})
    texts = rows["date"].drop_nulls().unique(maintain_order=True).head(_MOST_DATES).to_list()
    dates = parse_dates(texts, order, lambda text: where((rows["date"] == text).arg_true()[0]))
    days = pl.DataFrame(
        {"date": list(dates), "day": list(dates.values())}, {"date": pl.String, "day": pl.Date}
    )
    clocks = _parse_clocks(rows["clock"].drop_nulls().unique())
    rows = rows.join(days, "date", "left", maintain_order="left").join(
        clocks, "clock", "left", maintain_order="left"
    )
    # Spreadsheets leave out the time at midnight; but a date with something else after it is damaged.
    bare = pl.col("clock").is_null() & ~pl.col("date").str.contains(r":|\d[T ]\d?$")
    elapsed = pl.when(bare).then(pl.lit(dt.timedelta(0), OFFSET)).otherwise("elapsed")
    return rows.select(wall=pl.col("day").cast(WALL) + elapsed, offset="offset")


def _parse_clocks(clocks: pl.Series) -> pl.DataFrame:
    parts = clocks.str.extract_groups(_CLOCK_PARTS).struct.unnest().with_columns(clock=clocks)
    parts = parts.with_columns(pl.col("zone").str.replace_all(r"(?i)[()\s]|^\s?(uhr|hrs?|h)$", ""))
    zones = {text: find_zone(text) for text in parts["zone"].drop_nulls().unique().head(2000)}
    offsets = {text: zone for text, zone in zones.items() if isinstance(zone, dt.timedelta)}
    offset = pl.col("zone").replace_strict(offsets, default=None, return_dtype=OFFSET)
    half = pl.coalesce("before", "after")
    hour, minute = pl.col("hour").cast(pl.Int64), pl.col("minute").cast(pl.Int64)
    second = pl.col("second").str.replace(",", ".").cast(pl.Float64).fill_null(0)
    afternoon = half.str.contains("(?i)^p|^nach|午後|下午|오후").cast(pl.Int64)
    hour = (
        pl.when(half.is_null() | ((hour > 12) & (afternoon == 1)))
        .then(hour)
        .otherwise(pl.when(hour <= 12).then(hour % 12 + 12 * afternoon))
    )
    seconds = hour * 3600 + minute * 60 + second
    sound = (
        (minute < 60) & (second < 61) & (seconds <= 86_400) & ((pl.col("zone") == "") | offset.is_not_null())
    )
    elapsed = pl.when(sound).then((seconds * 1e6).round().cast(pl.Int64).cast(OFFSET))
    return parts.select("clock", elapsed=elapsed, offset=offset)
