"""Which rows of a sheet are data, and the time and the station of each."""

from dataclasses import dataclass

import polars as pl

from pyralog.errors import InputError
from pyralog.io.messages import listing, quoted, warn
from pyralog.io.options import ReadOptions
from pyralog.io.quantities.vocabulary import role_of
from pyralog.io.series import keys
from pyralog.io.series.channels import (
    Choice,
)
from pyralog.io.series.contents import Account, Fact
from pyralog.io.text.sheet import Sheet
from pyralog.io.text.tables import text_of
from pyralog.io.times.stated_zones import with_suffixes
from pyralog.io.times.time_columns import TimeColumns, find_time_columns, read_stamps
from pyralog.io.times.timed_rows import usable_rows
from pyralog.io.times.zoning import in_utc


@dataclass
class Rows:
    """A sheet's rows of data. ``keys`` has time and perhaps issued; ``roles`` says what their columns are."""

    sheet: Sheet
    timing: TimeColumns
    keys: pl.DataFrame
    stations: pl.Series | None
    roles: dict[int, str]
    account: Account


def find_rows(sheet: Sheet, choices: dict[str, Choice], options: ReadOptions) -> Rows:
    """The rows that have a stamp, in UTC. ``choices`` are the flags that name columns."""
    named = {key: choice.columns[0] for key, choice in choices.items()}
    no_rows = InputError(f"{sheet.source} has a header, {listing(sheet.names)}, but no rows of data")
    if sheet.cells.is_empty():
        raise no_rows
    timing = find_time_columns(sheet, named)
    sheet = with_suffixes(sheet, timing.used)
    stamps = read_stamps(sheet, timing.used, options.date_order or sheet.date_order)
    keep = usable_rows(sheet, timing.used, stamps["wall"])
    if not keep.any():
        raise no_rows
    sheet, stamps = sheet.keeping(keep), stamps if keep.all() else stamps.filter(keep)
    roles = dict.fromkeys(timing.used.values(), "time")
    account = Account(sheet.format or "table", remarks=list(sheet.remarks))
    stations = _stations(sheet, choices, stamps["wall"], timing, roles, account)
    time, zone, flagged = in_utc(sheet, timing.used, stamps, options.tz, stations)
    account.zone = Fact(zone, "flag" if flagged else "file")
    table = time.to_frame("time")
    issued = named.get("issued", next((i for i, n in enumerate(sheet.names) if role_of(n) == "issued"), None))
    if issued is not None:
        table, roles[issued] = table.with_columns(issued=_issue_times(sheet, issued, options)), "issued"
    return Rows(sheet, timing, table, stations, roles, account)


def _stations(
    sheet: Sheet,
    choices: dict[str, Choice],
    wall: pl.Series,
    timing: TimeColumns,
    roles: dict[int, str],
    account: Account,
) -> pl.Series | None:
    """Each row's station, where columns give it. They are noted in ``roles``."""
    taken = {*roles, *(i for choice in choices.values() if not choice.pattern for i in choice.columns)}
    unused = {index for index, column in sheet.columns.items() if column.unused}
    index: int | None
    if "station" in choices:
        index, account.naming = choices["station"].columns[0], Fact("named by --column", "flag")
    elif sheet.station is not None or sheet.closed:
        index = sheet.station if isinstance(sheet.station, int) else None
    else:
        index = keys.find_station_column(sheet, taken | unused, wall)
    names = None
    if index is not None:
        names, roles[index] = keys.station_names(sheet, index, wall), "station"
    if sheet.format or "station" in choices:
        return names
    free = sorted({*range(len(sheet.names))} - {*roles, *timing.related, *unused})
    sensor = keys.find_sensor_column(sheet, free, wall, names)
    if sensor is None:
        return names
    warn(
        f"{sheet.source}: the readings jump with {quoted(sheet.names[sensor])}, so each of its values was "
        "taken for a sensor of its own; name the column of stations with --column station=NAME"
    )
    roles[sensor], account.naming = "station", Fact("told apart by how the readings jump", "guess")
    sensors = keys.station_names(sheet, sensor, wall)
    return sensors if names is None else names + " " + sensors


def _issue_times(sheet: Sheet, index: int, options: ReadOptions) -> pl.Series:
    used = {"stamp": index}
    stamps = read_stamps(sheet, used, options.date_order)
    for row in (stamps["wall"].is_null() & text_of(sheet, index).is_not_null()).arg_true().head(1):
        raise InputError(f"{sheet.where(row)}: {quoted(sheet.column(index)[row])} is not a time of issue")
    return in_utc(sheet, used, stamps, options.tz, None)[0]
