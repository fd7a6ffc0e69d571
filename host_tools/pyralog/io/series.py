"""A sheet as a series of quantities for each station, in UTC and in Pyralog's units."""

import datetime as dt
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field, replace

import polars as pl

from pyralog.errors import InputError
from pyralog.io.data import usual_step
from pyralog.io.messages import listing, quoted, warn
from pyralog.io.options import ReadOptions
from pyralog.io.quantities.channels import (
    LITERAL,
    Channels,
    Choice,
    alike,
    find_channels,
    find_station_column,
    no_such_column,
    resolve_choices,
)
from pyralog.io.quantities.scales import as_percent, check_scale
from pyralog.io.quantities.units import Unit
from pyralog.io.quantities.vocabulary import QUANTITIES, RESULTS, role_of, words_of
from pyralog.io.text.numbers import to_numbers, without_codes
from pyralog.io.text.sheet import Sheet
from pyralog.io.text.tables import distinct, text_of
from pyralog.io.times.stated_zones import with_suffixes
from pyralog.io.times.time_columns import find_time_columns, in_utc, read_stamps
from pyralog.io.times.timed_rows import usable_rows
from pyralog.io.times.zones import Zone
from pyralog.site import Label, Site

# Greenwood 2014, table 3.2: the NWS sky codes in percent.
SKY_CODES = {"CL": 0.0, "FW": 20.0, "SC": 40.0, "B1": 60.0, "B2": 80.0, "OV": 100.0}
_MOST_RESPELLINGS = 100  # each costs a pass over the table
_POSITION = ("latitude", "longitude", "altitude")


@dataclass
class Series:
    """What one file holds. ``rows`` has time and quantities for each station, in the file's order."""

    source: str
    rows: dict[str, pl.DataFrame]
    label: Label | None = None
    sites: dict[str, Site] = field(default_factory=dict)
    zones: dict[str, Zone] = field(default_factory=dict)
    named_after_file: bool = False
    is_forecast: bool = False
    chosen: set[str] = field(default_factory=set)
    headers: list[str] = field(default_factory=list)


def keeps_text(options: ReadOptions, header: str) -> bool:
    """Whether a column must not be read as numbers at once, as 007 is a name and 0700 a time."""
    keys = [options.columns.get(key, "").casefold() for key in ("station", "time", "date", "issued")]
    return role_of(header) in ("station", "name", "time", "zone", "issued") or header.casefold() in keys


def read_series(sheet: Sheet, name: str, options: ReadOptions, stations: Collection[str] = ()) -> Series:
    """Read a long table, a wide one, or a single series, which is called ``name``."""
    literal = options.columns.get("station", "").startswith(LITERAL)
    wanted = {key: text for key, text in options.columns.items() if not (literal and key == "station")}
    choices = resolve_choices(sheet, wanted)
    named = {key: choice.columns[0] for key, choice in choices.items()}
    if sheet.cells.is_empty():
        raise InputError(f"{sheet.source} has a header, {listing(sheet.names)}, but no rows of data")
    timing = find_time_columns(sheet, named)
    sheet = with_suffixes(sheet, timing.used)
    stamps = read_stamps(sheet, timing.used, options.date_order)
    keep = usable_rows(sheet, timing.used, stamps["wall"])
    if not keep.any():
        raise InputError(f"{sheet.source} has a header, {listing(sheet.names)}, but no rows of data")
    sheet, stamps = sheet.keeping(keep), stamps if keep.all() else stamps.filter(keep)

    station_column = find_station_column(sheet, choices, stamps["wall"], timing.used.values())
    names = None if station_column is None else _station_names(sheet, station_column, stamps["wall"])
    keys = in_utc(sheet, timing.used, stamps, options, names).to_frame("time")
    roles = {role_of(header): index for index, header in reversed(list(enumerate(sheet.names)))}
    issued = named.get("issued", roles.get("issued"))
    if issued is not None:
        keys = keys.with_columns(issued=_issue_times(sheet, issued, options))
    position = {role: roles[role] for role in _POSITION if role in roles and {*_POSITION[:2]} <= {*roles}}
    measured = {
        key: choice for key, choice in choices.items() if key not in ("time", "date", "station", "issued")
    }
    picked = {index for choice in measured.values() if not choice.pattern for index in choice.columns}
    picked |= {index for index, header in enumerate(sheet.names) if header in stations}
    set_apart = {*timing.used.values(), station_column, issued} | (
        {*timing.related, *position.values()} - picked
    )
    columns = [index for index in range(len(sheet.names)) if index not in set_apart]
    try:
        channels = find_channels(sheet, columns, measured, stations, long=names is not None)
    except InputError:
        if "ghi" in wanted and "ghi" not in choices:
            raise InputError(no_such_column(sheet.source, sheet.names, "ghi", wanted["ghi"])) from None
        raise

    table = keys.hstack(_shared_columns(sheet, channels, keys, options))
    series = Series(sheet.source, {}, sheet.label or timing.label, chosen=set(choices), headers=sheet.names)
    if channels.wide:
        series.rows = _wide_rows(sheet, channels, table, options, measured, stations)
    elif table.width == keys.width:
        raise InputError(f"{sheet.source} has no column of readings, only {listing(sheet.names)}")
    elif names is not None:
        parts = table.with_columns(station=names).partition_by("station", as_dict=True, include_key=False)
        series.rows = {str(key[0]): rows for key, rows in parts.items()}
    else:
        series.rows = {options.columns["station"][1:] if literal else name: table}
        series.named_after_file = not literal
    series.is_forecast = issued is not None
    series.sites = _sites(sheet, position, names, list(series.rows))
    return series


def _station_names(sheet: Sheet, index: int, wall: pl.Series) -> pl.Series:
    names = text_of(sheet, index)
    for row in names.is_null().arg_true().head(1):
        raise InputError(
            f"{sheet.where(row)} has nothing under {quoted(sheet.names[index])}; name the station"
        )
    return _with_one_spelling(names, wall, sheet.source)


def _with_one_spelling(names: pl.Series, wall: pl.Series, source: str) -> pl.Series:
    """Roof and ROOF are one station, unless they have rows for the same times."""
    spellings: dict[str, list[str]] = {}
    for name in names.unique():
        spellings.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), []).append(name)
    for group in [group for group in spellings.values() if len(group) > 1][:_MOST_RESPELLINGS]:
        rows = pl.DataFrame({"name": names, "wall": wall}).filter(pl.col("name").is_in(group)).unique()
        if rows["wall"].is_unique().all():
            counts = rows["name"].value_counts().sort("count", "name", descending=[True, False])
            usual, *others = counts["name"]
            warn(f"{source}: {listing(others)} was taken as another spelling of the station {quoted(usual)}")
            names = names.replace(others, usual)
    return names


def _issue_times(sheet: Sheet, index: int, options: ReadOptions) -> pl.Series:
    used = {"stamp": index}
    stamps = read_stamps(sheet, used, options.date_order)
    for row in (stamps["wall"].is_null() & text_of(sheet, index).is_not_null()).arg_true().head(1):
        raise InputError(f"{sheet.where(row)}: {quoted(sheet.column(index)[row])} is not a time of issue")
    return in_utc(sheet, used, stamps, options, None)


def _shared_columns(
    sheet: Sheet, channels: Channels, keys: pl.DataFrame, options: ReadOptions
) -> list[pl.Series]:
    order = {quantity: place for place, quantity in enumerate(QUANTITIES)}
    columns = []
    for quantity in sorted(channels.quantities, key=lambda quantity: order.get(quantity, len(order))):
        index = channels.quantities[quantity]
        columns.append(_quantity(sheet, index, quantity, channels.units[index], keys))
        # Beside GHI, a component may well stay dark all day.
        beside_ghi = quantity in ("dni", "dhi") and "ghi" in channels.quantities
        if QUANTITIES.get(quantity) == "share":
            columns[-1] = as_percent(columns[-1], channels.units[index], sheet.source, sheet.names[index])
        elif not channels.units[index] and not (beside_ghi and (columns[0] > 2).any()):
            columns[-1] = check_scale(columns[-1], sheet.source, sheet.names[index], options)
    reserved = [
        "time",
        "station",
        "issued",
        *channels.quantities,
        *[channels.wide_quantity][: len(channels.wide)],
    ]
    own = [words_of(sheet.names[index]).replace(" ", "_") for index in channels.others]
    names = [
        name if name in RESULTS else sheet.names[i] for name, i in zip(own, channels.others, strict=True)
    ]
    # Polars takes such a name for a pattern.
    names = [f"{name} " if name == "*" or (name[:1], name[-1:]) == ("^", "$") else name for name in names]
    for index, name in zip(channels.others, distinct(reserved + names)[len(reserved) :], strict=True):
        values = to_numbers(sheet, index, needed=False)
        if values is not None and name not in QUANTITIES:
            columns.append((values if name == "flags" else without_codes(values, None)).alias(name))
    return columns


def _quantity(sheet: Sheet, index: int, quantity: str, unit: Unit | None, keys: pl.DataFrame) -> pl.Series:
    if quantity == "cloud_cover" and sheet.column(index).dtype == pl.String:
        codes = {code: f"{percent:.0f}" for code, percent in SKY_CODES.items()}
        cells = sheet.column(index)
        cells = cells.str.strip_chars().str.to_uppercase().replace_strict(codes, default=cells)
        sheet = replace(sheet, cells=sheet.cells.with_columns(cells))
    numbers = to_numbers(sheet, index, needed=True)
    assert numbers is not None
    kind = QUANTITIES.get(quantity)
    values = without_codes(numbers, kind).alias(quantity)
    if unit is None or kind is None or quantity == "power":
        return values
    if unit.kind != kind:
        warn(
            f"{sheet.source}: the unit of {quoted(sheet.names[index])} is not one of {kind}; "
            "read as it stands"
        )
        return values
    scale = unit.scale
    if unit.summed:
        times = keys["time"].unique().sort()
        if len(times) < 2:
            raise InputError(f"{sheet.source} has energy for one interval of unknown length; give more rows")
        scale /= usual_step([times]) / dt.timedelta(seconds=1)
    # Rounding takes off the last bit, by which 0.3381 kW would differ from 338.1 W.
    return values if (scale, unit.offset) == (1, 0) else (values * scale + unit.offset).round(9)


def _wide_rows(
    sheet: Sheet,
    channels: Channels,
    shared: pl.DataFrame,
    options: ReadOptions,
    choices: dict[str, Choice],
    stations: Collection[str],
) -> dict[str, pl.DataFrame]:
    """Each station's frame shares the time column, so a wide table is never unpivoted."""
    quantity = channels.wide_quantity
    values = {
        name: _quantity(sheet, index, quantity, channels.units[index], shared)
        for name, index in channels.wide.items()
    }
    peaks = pl.Series(quantity, [column.max() for column in values.values()], pl.Float64)
    if not any(channels.units[index] for index in channels.wide.values()):
        first = next(iter(values.values()))
        check_scale(peaks.extend(first.gather_every(len(first) // 1000 + 1)), sheet.source, "*", options)
    sizes = sorted(peaks.head(len(values)).drop_nulls())
    guessed = quantity not in choices and not set(values) & set(stations)
    if guessed and sizes and not alike(list(values)) and sizes[0] < sizes[-1] / 5:
        warn(
            f"{sheet.source}: each of {listing(list(values))} was taken for a station's irradiance, "
            "though they differ much in size; if only one is irradiance, name it with --column ghi=NAME"
        )
    time, *rest = shared.get_columns()
    if quantity not in choices and sizes:
        usual = sizes[len(sizes) // 2]
        bright = [column.name for column in rest if usual > 150 and _reaches(column, usual / 2, usual * 1.5)]
        if bright:
            warn(
                f"{sheet.source}: {listing(bright)} was not taken for a station; if it is one, "
                "list it in --stations"
            )
    return {name: pl.DataFrame([time, column, *rest]) for name, column in values.items()}


def _reaches(column: pl.Series, low: float, high: float) -> bool:
    peak = column.max()
    return isinstance(peak, float) and low < peak < high and column.name not in (*QUANTITIES, *RESULTS)


def _sites(
    sheet: Sheet, position: dict[str, int], names: pl.Series | None, stations: list[str]
) -> dict[str, Site]:
    """Positions that the file itself gives, in its head or in columns."""
    if sheet.site:
        return dict.fromkeys(stations, sheet.site)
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
