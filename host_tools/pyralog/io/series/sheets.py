"""A sheet as a series of quantities for each station, in UTC and in Pyralog's units."""

import datetime as dt
import re
from collections.abc import Collection

import polars as pl

from pyralog.errors import InputError
from pyralog.io.messages import listing, quoted, warn
from pyralog.io.options import ReadOptions
from pyralog.io.quantities.vocabulary import KINDS, result_name, role_of
from pyralog.io.series import keys, scales, wide
from pyralog.io.series.channels import (
    LITERAL,
    Channels,
    Choice,
    find_channels,
    no_such_column,
    resolve_choices,
)
from pyralog.io.series.contents import ColumnUse, Fact, Origin, Series
from pyralog.io.series.holding import held, needs_holding
from pyralog.io.series.rows import Rows, find_rows
from pyralog.io.series.values import other_columns, quantity_of
from pyralog.io.text.numbers import is_missing, to_numbers
from pyralog.io.text.sheet import FRAME, Sheet
from pyralog.io.times.stated_zones import with_stated_label
from pyralog.io.times.time_columns import are_dates
from pyralog.site import Site

_POSITION = ("latitude", "longitude", "altitude")
_KEYS = ("time", "date", "station", "issued")


def keeps_text(options: ReadOptions, header: str) -> bool:
    """Whether a column must not be read as numbers at once, as 007 is a name and 0700 a time."""
    named = [options.columns.get(key, "").casefold() for key in _KEYS]
    return role_of(header) in ("station", "name", "time", "zone", "issued") or header.casefold() in named


def read_series(sheet: Sheet, name: str, options: ReadOptions, stations: Collection[str] = ()) -> Series:
    """Read a long table, a wide one, or a single series, which is called ``name`` unless it names itself."""
    literal = options.columns.get("station", "").startswith(LITERAL)
    wanted = {key: text for key, text in options.columns.items() if not (literal and key == "station")}
    sheet = with_stated_label(sheet)
    choices = resolve_choices(sheet, wanted)
    if not sheet.format and not sheet.cells.is_empty():
        sheet = keys.by_field(sheet, {index for choice in choices.values() for index in choice.columns})
        choices = resolve_choices(sheet, wanted)
    rows = find_rows(sheet, choices, options)
    sheet, account = rows.sheet, rows.account
    measured = {key: choice for key, choice in choices.items() if key not in _KEYS}
    picked = {index for choice in measured.values() if not choice.pattern for index in choice.columns}
    picked |= {index for index, header in enumerate(sheet.names) if header in stations}
    places = {role_of(header): index for index, header in reversed(list(enumerate(sheet.names)))}
    position = {role: places[role] for role in _POSITION if role in places and {*_POSITION[:2]} <= {*places}}
    rows.roles |= {index: role for role, index in position.items() if index not in picked}
    unused = {*rows.timing.related, *(index for index, column in sheet.columns.items() if column.unused)}
    columns = [i for i in range(len(sheet.names)) if i not in rows.roles and i not in unused - picked]
    try:
        channels = find_channels(sheet, columns, measured, stations, long=rows.stations is not None)
    except InputError:
        if "ghi" in wanted and "ghi" not in choices:
            raise InputError(no_such_column(sheet.source, sheet.names, "ghi", wanted["ghi"])) from None
        raise

    shared = _shared_columns(rows, channels, options)
    table = rows.keys.hstack(list(shared.values()))
    series = Series(sheet.source, {}, sheet.label or rows.timing.label, account=account)
    series.chosen, series.headers, series.is_forecast = set(choices), sheet.names, "issued" in table.columns
    if channels.wide:
        series.rows = _wide_rows(rows, channels, table, options, stations, channels.wide_quantity in measured)
        series.in_order = (table["time"].to_physical().diff() > 0).all()
    elif not shared:
        raise InputError(f"{sheet.source} has no column of readings, only {listing(sheet.names)}")
    elif rows.stations is not None:
        parts = table.with_columns(station=rows.stations).partition_by(
            "station", as_dict=True, include_key=False
        )
        series.rows = {str(key[0]): part for key, part in parts.items()}
    elif literal:
        series.rows, account.naming = (
            {options.columns["station"][1:]: table},
            Fact("named by --column", "flag"),
        )
    elif isinstance(sheet.station, str) and name not in stations:
        series.rows = {sheet.station: table}
    else:
        series.rows, series.named_after_file = {name: table}, True
        account.naming = Fact("one, named after the file", "guess")
    series.sites = _sites(sheet, position, rows.stations, list(series.rows))
    account.columns = [_use_of(i, rows, channels, shared, choices, unused) for i in range(len(sheet.names))]
    if not channels.wide and not series.is_forecast:
        _hold_values(series, sheet)
    return series


def _shared_columns(rows: Rows, channels: Channels, options: ReadOptions) -> dict[int, pl.Series]:
    """The columns that are no stations, by their place in the sheet."""
    sheet, time = rows.sheet, rows.keys["time"]
    order = {quantity: place for place, quantity in enumerate(KINDS)}
    readings = {}
    for quantity in sorted(channels.quantities, key=lambda quantity: order.get(quantity, len(order))):
        index = channels.quantities[quantity]
        values = quantity_of(sheet, index, quantity, channels.units[index], time)
        readings[quantity] = scales.Reading(values, sheet.names[index], channels.units[index])
    rows.account.doubted = _doubted(readings, rows, options)
    columns = {channels.quantities[quantity]: reading.values for quantity, reading in readings.items()}
    reserved = ["time", "station", "issued", *readings, *[channels.wide_quantity][: len(channels.wide)]]
    disowned = [index for quantity, index in channels.quantities.items() if quantity not in readings]
    columns |= other_columns(sheet, sorted(channels.others + disowned), reserved)
    # A format has a column for all that it can hold, whether the station measures that or not.
    filled = {
        i: values
        for i, values in columns.items()
        if values.count() or values.name == "ghi" or i not in sheet.columns
    }
    return filled or columns


def _wide_rows(
    rows: Rows,
    channels: Channels,
    shared: pl.DataFrame,
    options: ReadOptions,
    stations: Collection[str],
    chosen: bool,
) -> dict[str, pl.DataFrame]:
    """Each station's frame shares the time column, so a wide table is never unpivoted."""
    sheet, quantity = rows.sheet, channels.wide_quantity
    time, *rest = shared.get_columns()
    values = {
        name: quantity_of(sheet, index, quantity, channels.units[index], time)
        for name, index in channels.wide.items()
    }
    peaks = {name: peak for name, column in values.items() if isinstance(peak := column.max(), float)}
    given = chosen or wide.weigh_evidence(sheet.source, values, peaks, stations, typed=sheet.source == FRAME)
    rows.account.naming = Fact("one for each column", "flag" if given else "guess")
    if not chosen:
        wide.doubt_shared(sheet.source, peaks, rest)
    if peaks:
        name = sorted(peaks, key=peaks.__getitem__)[len(peaks) // 2]
        usual = {quantity: scales.Reading(values[name], "*", channels.units[channels.wide[name]])}
        rows.account.doubted |= _doubted(usual, rows, options)
    return {name: pl.DataFrame([time, column, *rest]) for name, column in values.items()}


def _doubted(readings: dict[str, scales.Reading], rows: Rows, options: ReadOptions) -> set[str]:
    whole_days = are_dates(rows.timing.used)
    time, source = rows.keys["time"], rows.sheet.source
    return scales.check_readings(readings, time, source, index=options.clearsky_index, whole_days=whole_days)


def _hold_values(series: Series, sheet: Sheet) -> None:
    for name, rows in series.rows.items():
        if sheet.holds == "always" or needs_holding(rows, known=sheet.holds == "if uneven"):
            series.rows[name], step = held(rows, dt.timedelta(seconds=1) if sheet.holds == "always" else None)
            series.label = "start"
            done = (
                f"values were held from each change to the next, and averaged to {step.total_seconds():g} s"
            )
            series.account.remarks.append(f"{name}: {done}")
            if sheet.holds != "always":
                warn(f"{sheet.source}: {quoted(name)} seems to be saved only when it changes, so its {done}")


def _use_of(
    index: int,
    rows: Rows,
    channels: Channels,
    shared: dict[int, pl.Series],
    choices: dict[str, Choice],
    unused: set[int],
) -> ColumnUse:
    sheet, header = rows.sheet, rows.sheet.names[index]
    choice = next((choice for choice in choices.values() if index in choice.columns), None)
    if index in rows.roles:
        return ColumnUse(header, Fact(rows.roles[index], "flag" if choice else "file"))
    if index in channels.wide.values():
        name = channels.wide_quantity
    elif index in shared:
        name = shared[index].name
    else:
        return ColumnUse(header, None, understood=index in unused or _is_blank(sheet, index))
    stated, unit = sheet.columns.get(index), channels.units[index]
    if name not in KINDS:
        own_unit = Fact(unit.text, "file") if unit else None
        return ColumnUse(
            header, Fact(name, "file"), own_unit, understood=bool(result_name(name)) or name in choices
        )
    named = (stated and not stated.guessed and not stated.by_name) or header.casefold() == name
    origin: Origin = "flag" if choice else "file" if named else "guess"
    if unit is None:
        return ColumnUse(header, Fact(name, origin), Fact("not stated", "guess"))
    source: Origin = (
        "flag" if choice and choice.unit else "guess" if stated and stated.unit_guessed else "file"
    )
    return ColumnUse(header, Fact(name, origin), Fact(unit.text, source))


def _is_blank(sheet: Sheet, index: int) -> bool:
    """Whether nothing is lost with a column: it counts the rows, or has only marks and codes for no value."""
    cells = sheet.column(index).drop_nulls()
    if role_of(sheet.names[index]) == "counter" or cells.is_empty() or cells.dtype.is_numeric():
        return True
    if cells.dtype != pl.String:
        return False
    marks = cells.unique().head(20)
    return all(is_missing(mark.strip()) or re.fullmatch(r"\s*-?[\d.,]+\s*", mark) for mark in marks)


def _sites(
    sheet: Sheet, position: dict[str, int], names: pl.Series | None, stations: list[str]
) -> dict[str, Site]:
    """Positions that the file itself gives, in its head or in columns."""
    if sheet.site:
        return dict.fromkeys(stations, sheet.site)
    if sheet.sites:
        return {name: sheet.sites[name] for name in stations if name in sheet.sites}
    columns = {role: to_numbers(sheet, index, needed=False) for role, index in position.items()}
    if columns.get("latitude") is None or columns.get("longitude") is None:
        return {}
    places = pl.DataFrame({role: column for role, column in columns.items() if column is not None})
    places = places.with_columns(station=pl.lit("") if names is None else names).group_by("station").median()
    sites = {}
    for place in places.drop_nulls(["latitude", "longitude"]).iter_rows(named=True):
        try:
            site = Site(place["latitude"], place["longitude"], place.get("altitude") or 0.0)
        except InputError as error:
            warn(f"{sheet.source}: its position was not used: {error}")
            return {}
        sites.update(dict.fromkeys(stations if names is None else [place["station"]], site))
    return sites
