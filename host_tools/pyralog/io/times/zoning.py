"""Settles the zone of a sheet's stamps, and brings them to UTC."""

import datetime as dt

import polars as pl

from pyralog.errors import InputError
from pyralog.io.messages import warn
from pyralog.io.text.sheet import Sheet
from pyralog.io.times.local_time import start_of_days, to_utc
from pyralog.io.times.stated_zones import unclear_zone_of_header, zone_of_header, zone_of_preamble
from pyralog.io.times.time_columns import are_dates
from pyralog.io.times.zones import name_of_zone, parse_zone


class MissingZone(InputError):
    """Stamps have no zone, and none was given."""


def in_utc(
    sheet: Sheet, used: dict[str, int], found: pl.DataFrame, tz: str | None, stations: pl.Series | None
) -> tuple[pl.Series, str, bool]:
    """The stamps as UTC, the zone that they were in, and whether that was ``tz``.

    A stamp's own zone comes first, then the file's, then ``tz``.
    """
    time = (found["wall"] - found["offset"]).dt.replace_time_zone("UTC")
    bare = found["offset"].is_null() & found["wall"].is_not_null()
    if not bare.any():
        low, high = found["offset"].min(), found["offset"].max()
        return (
            time,
            name_of_zone(low) if isinstance(low, dt.timedelta) and low == high else "each stamp's",
            False,
        )
    stated, given = sheet.zone, None if tz is None else parse_zone(tz)
    for zone in [*(zone_of_header(sheet, index, given) for index in used.values()), zone_of_preamble(sheet)]:
        stated = zone if stated is None else stated
    zone = given if stated is None else stated
    if zone is None:
        row = bare.arg_true()[0]
        causes = (unclear_zone_of_header(sheet, index) for index in used.values())
        cause = next((f", as {cause}" for cause in causes if cause), "")
        raise MissingZone(
            f"{sheet.where(row)}: the stamp {found['wall'][row]} has no time zone{cause}; "
            "pass --tz with the zone of the logger's clock, such as --tz UTC, "
            "--tz -07:00 or --tz Europe/Berlin"
        )
    if given is not None and given != zone:
        warn(
            f"{sheet.source} states its own zone, {name_of_zone(zone)}, which was used in place of --tz {tz}"
        )
    wall = found.select(pl.when(bare).then("wall")).to_series()
    whole_days = are_dates(used) and (wall == wall.dt.truncate("1d")).all()
    local = start_of_days(wall, zone) if whole_days else to_utc(wall, zone, stations, sheet.where)
    return (
        time.fill_null(local),
        name_of_zone(zone),
        stated is None or (zone is given and isinstance(zone, str)),
    )
