"""Options of the commands that act on one station, several or all."""

import datetime as dt
from typing import Annotated

import typer

from pyralog.errors import InputError

StationNames = Annotated[list[str] | None, typer.Argument(metavar="[NAME]...", help="The stations.")]
AllStations = Annotated[bool, typer.Option("--all", help="Every registered station.")]


def chosen(names: list[str] | None, everyone: bool) -> list[str] | None:
    """The stations that were named, or None for all."""
    if bool(names) == everyone:
        raise InputError("give either the names of stations or --all")
    return names or None


def day_or_time(text: str, flag: str) -> dt.date:
    """A date or a time in ISO 8601, or the word now."""
    if text.lower() == "now":
        return dt.datetime.now(dt.UTC).replace(microsecond=0)
    try:
        moment = dt.date.fromisoformat(text) if len(text) <= 10 else dt.datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or not 1970 < moment.year < 9999:
        raise InputError(f"{flag} {text!r} is not like 2026-06-15, 2026-06-15T09:30 (UTC) or now")
    return moment
