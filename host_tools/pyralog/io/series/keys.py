"""The columns of a long table that say whose reading a row is, and of what."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import replace

import polars as pl

from pyralog.errors import InputError
from pyralog.io import limits
from pyralog.io.messages import listing, quoted, warn
from pyralog.io.quantities.units import Unit, find_unit
from pyralog.io.quantities.vocabulary import IRRADIANCES, Meaning, meaning_of, role_of, words_of
from pyralog.io.text.numbers import is_missing, to_numbers
from pyralog.io.text.sheet import Column, Sheet
from pyralog.io.text.tables import text_of

_MOST_RESPELLINGS = 100  # each costs a pass over the table
_MOST_FIELDS = 2000
_SAMPLE_ROWS = 5000
_FIELD = re.compile(
    r"(field|variable|var|parameter|param|quantity|metric|measurement|measure|element|channel|type|key|tag|"
    r"topic|entity|item|series|signal|sensor|name|(statistic|sensor|data) type|statistic)( (id|name|key))?"
)


def find_station_column(sheet: Sheet, taken: Collection[int], wall: pl.Series) -> int | None:
    """The column that names the station. One called id or name must also behave like it."""
    roles = {index: role_of(name) for index, name in enumerate(sheet.names) if index not in taken}
    for role in ("station", "name"):
        for index in (index for index in roles if roles[index] == role):
            cells = sheet.column(index)
            if cells.dtype.is_nested() or not cells.count():
                continue
            if role == "station":
                return index
            few = cells.n_unique() <= len(cells) / 2
            lettered = cells.dtype == pl.String and cells.head(50).str.contains(r"^\s*\p{L}").all()
            # A label is as often a row's class, such as "clear", as a station.
            lettered = lettered and words_of(sheet.names[index]) != "label"
            if few and (lettered or wall.n_unique() <= len(wall) * 0.6):
                return index
    return None


def find_sensor_column(
    sheet: Sheet, free: Collection[int], wall: pl.Series, stations: pl.Series | None
) -> int | None:
    """A column of any name that tells sensors apart: the readings jump between its values, and not within."""
    keys = [i for i in free if sheet.column(i).dtype == pl.String and not _is_numeric(sheet.column(i))]
    if not keys:
        return None
    meanings = {index: meaning_of(sheet.names[index]) for index in free if index not in keys}
    lit = next((i for i, m in meanings.items() if m.quantity in IRRADIANCES or m.nameless), None)
    if lit is None:
        return None
    value = sheet.column(lit).cast(pl.String).str.replace(",", ".").cast(pl.Float64, strict=False)
    rows = pl.DataFrame({"wall": wall, "value": value, **{str(i): sheet.column(i) for i in keys[:20]}})
    rows = rows.with_columns(station=pl.lit("") if stations is None else stations).drop_nulls("value")
    rows = rows.filter(pl.col("value") > 0).sort("station", "wall").head(_SAMPLE_ROWS)
    jumps = pl.col("value").diff().abs()
    for index in keys[:20]:
        key = pl.col(str(index))
        few = key.n_unique().is_between(2, pl.len() / 3) & ~key.has_nulls()
        taking_turns = (key != key.shift()).mean() > 0.4
        steadier = jumps.over("station", key).mean() < jumps.over("station").mean() / 3
        even = pl.col("wall").diff().over("station", key).dt.total_microseconds()
        if rows.select(few & taking_turns & steadier & (even.quantile(0.9) < 1.5 * even.median())).item():
            return index
    return None


def station_names(sheet: Sheet, index: int, wall: pl.Series) -> pl.Series:
    """Each row's station. Roof and ROOF are one, unless they have rows for the same times."""
    names = text_of(sheet, index)
    for row in names.is_null().arg_true().head(1):
        raise InputError(
            f"{sheet.where(row)} has nothing under {quoted(sheet.names[index])}; name the station"
        )
    spellings: dict[str, list[str]] = {}
    for name in names.unique():
        spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), []).append(name)
    for group in [group for group in spellings.values() if len(group) > 1][:_MOST_RESPELLINGS]:
        rows = pl.DataFrame({"name": names, "wall": wall}).filter(pl.col("name").is_in(group)).unique()
        if rows["wall"].is_unique().all():
            counts = rows["name"].value_counts().sort("count", "name", descending=[True, False])
            usual, *others = counts["name"]
            warn(
                f"{sheet.source}: {listing(others)} was taken as another spelling of the station "
                f"{quoted(usual)}"
            )
            names = names.replace(others, usual)
    return names


def by_field(sheet: Sheet, taken: Collection[int]) -> Sheet:
    """A table with a column of values and one that names their quantity, with a column for each."""
    free = {index: name for index, name in enumerate(sheet.names) if index not in taken}
    values = [i for i, name in free.items() if name and meaning_of(name).nameless and role_of(name) is None]
    if len(values) != 1 or any(meaning_of(name).quantity for name in free.values()):
        return sheet
    units = next((i for i, name in free.items() if re.match(r"units?\b|einheit", words_of(name))), None)
    stated = None if units is None else text_of(sheet, units)
    for index, name in free.items():
        if sheet.column(index).dtype != pl.String or not _FIELD.fullmatch(words_of(name)):
            continue
        keys = text_of(sheet, index)
        if units is not None or any(
            _meaning(key, None).quantity for key in keys.drop_nulls().unique().head(200)
        ):
            placed = any(role_of(other) in ("station", "name") for i, other in free.items() if i != index)
            keyed_by = [index] if units is None else [index, units]
            return spread(
                sheet, keys, values[0], stated, as_stations=False if placed else None, keyed_by=keyed_by
            )
    return sheet


def spread(
    sheet: Sheet,
    keys: pl.Series,
    value: int,
    units: pl.Series | None,
    *,
    as_stations: bool | None,
    keyed_by: Collection[int] = (),
) -> Sheet:
    """The sheet with its one column of values shared out by each row's key.

    Keys are a station's fields, each with a column, or else are stations, with a column for each quantity.
    With ``as_stations`` None they are stations if several of them name the same irradiance.
    """
    table = pl.DataFrame({"key": keys, "cell": sheet.column(value)})
    table = table.with_columns(unit=pl.lit("") if units is None else units.fill_null(""))
    meanings = {pair: _meaning(pair[0], find_unit(pair[1])) for pair in _numeric_keys(table, sheet.source)}
    lit = [m.quantity or "ghi" for m in meanings.values() if m.quantity in IRRADIANCES or _is_in_watts(m)]
    if as_stations is None:
        as_stations = len(lit) > len(set(lit)) and sheet.station is None
    unknown = [key for (key, _), meaning in meanings.items() if meaning.could_be_station and not meaning.unit]
    if as_stations and unknown and not lit:
        warn(f"{sheet.source}: nothing says what {listing(unknown, 4)} measures; it was taken as ghi in W/m²")
    columns: dict[tuple[str, str | None], dict[tuple[str, str], Unit | None]] = {}
    for pair, meaning in meanings.items():
        as_ghi = as_stations and (_is_in_watts(meaning) or (pair[0] in unknown and not lit))
        quantity = meaning.quantity or ("ghi" if as_ghi else None)
        header = (quantity or sheet.names[value]) if as_stations else pair[0]
        columns.setdefault((header, quantity), {})[pair] = meaning.unit
    if len(columns) * len(table) > limits.CELLS:
        raise InputError(f"{sheet.source} has more than the limit of {limits.CELLS:,} cells; split it")
    numbers = to_numbers(
        sheet.keeping(kept := keys.is_in([key for key, _ in meanings]).fill_null(False)), value, needed=True
    )
    table = table.filter(kept).with_columns(cell=numbers)
    sheet = replace(sheet.keeping(kept), logger=True)
    sheet = replace(
        sheet, columns={**sheet.columns, **dict.fromkeys((value, *keyed_by), Column(unused=True))}
    )
    for (header, quantity), members in columns.items():
        values, unit = _gathered(table, members, convert=quantity is not None)
        stated = Column(quantity, unit, guessed=True) if as_stations or unit else None
        sheet = sheet.adding(header, values, stated)
    return replace(sheet.adding("sensor", table["key"]), station=len(sheet.names)) if as_stations else sheet


def _numeric_keys(table: pl.DataFrame, source: str) -> list[tuple[str, str]]:
    """Each key and unit whose cells are numbers or gaps. Those that hold words are named in a warning."""
    cell = pl.col("cell").cast(pl.String).str.strip_chars()
    figure = cell.str.contains(r"^[+−-]?[\d.,]+([eE][+-]?\d+)?$")
    kinds = table.drop_nulls("key").group_by("key", "unit", maintain_order=True)
    rows = kinds.agg(figure.any().alias("figures"), cell.filter(~figure).unique().head(20)).rows()
    if len(rows) > _MOST_FIELDS:
        raise InputError(f"{source} has more than the limit of {_MOST_FIELDS:,} sensors or fields; split it")
    worded = [key for key, _, figures, words in rows if not figures and not all(map(is_missing, words))]
    if len(worded) == len(rows):
        raise InputError(f"{source} holds no numbers, only the states of {listing(worded)}")
    if worded:
        warn(f"{source}: {listing(worded)} holds words and not numbers; left out")
    return [(key, unit) for key, unit, _, _ in rows if key not in worded]


def _gathered(
    table: pl.DataFrame, members: dict[tuple[str, str], Unit | None], *, convert: bool
) -> tuple[pl.Series, Unit | None]:
    """The values of some keys, and their unit. Where they have several, they are brought to Pyralog's."""
    units = set(members.values())
    own = pl.format("{}\t{}", "key", "unit")
    steps = {"\t".join(pair): unit or Unit("") for pair, unit in members.items()}
    if len(units) == 1 or not convert:
        shared = units.pop() if len(units) == 1 else None
        return table.select(pl.when(own.is_in(list(steps))).then("cell")).to_series(), shared
    if any(unit.summed for unit in steps.values()):
        names = [key for key, _ in members]
        raise InputError(
            f"of {listing(names)}, some are sums and some are not; give each kind a file of its own"
        )
    scale, offset = (
        own.replace_strict({key: float(getattr(unit, part)) for key, unit in steps.items()}, default=None)
        for part in ("scale", "offset")
    )
    return table.select((pl.col("cell") * scale + offset).round(9)).to_series(), None


def _meaning(key: str, unit: Unit | None) -> Meaning:
    return meaning_of(key.removeprefix("sensor."), unit)


def _is_in_watts(meaning: Meaning) -> bool:
    return meaning.could_be_station and meaning.unit is not None


def _is_numeric(cells: pl.Series) -> bool:
    return bool(cells.head(50).drop_nulls().str.contains(r"^\s*[+−-]?[\d.,]+\s*$").any())
