"""What a user can say about how to read a file."""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from pyralog.errors import InputError
from pyralog.frames import Frame
from pyralog.io.stations import read_stations
from pyralog.io.times.zones import parse_zone
from pyralog.site import Label, Site

_LABELS: dict[str, Label] = {"start": "start", "centre": "centre", "center": "centre", "end": "end"}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The flags that work wherever DATA does.

    ``site`` or ``stations`` (a file or frame) gives positions. ``tz`` is the zone of stamps that carry none.
    ``date_order`` is dmy, mdy or ymd. ``label`` says where a stamp sits in its interval. ``columns`` maps a
    quantity to the file's name for it. ``start`` and ``end`` are the first and last UTC day to use.
    ``clearsky_index`` says that the values are an index, so that they are not checked as irradiance.
    """

    site: Site | None = None
    stations: str | os.PathLike[str] | Frame | None = None
    tz: str | None = None
    date_order: str | None = None
    label: Label | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    start: dt.date | None = None
    end: dt.date | None = None
    clearsky_index: bool = False

    def __post_init__(self) -> None:
        if self.tz is not None:
            parse_zone(self.tz)
        if self.date_order not in (None, "dmy", "mdy", "ymd"):
            raise InputError(f"--date-order {self.date_order!r} is not one of dmy, mdy and ymd")
        if self.label not in (None, "start", "centre", "end"):
            raise InputError(f"--label {self.label!r} is not one of start, centre and end")
        if self.start and self.end and self.start > self.end:
            raise InputError(f"--from {self.start} is after --to {self.end}; swap them")

    def listed_stations(self) -> pl.DataFrame | None:
        """``stations``, as `read_stations` gives them."""
        no_name = isinstance(self.stations, str) and not self.stations
        return None if self.stations is None or no_name else read_stations(self.stations)

    @classmethod
    def from_text(
        cls,
        *,
        site: str | None = None,
        stations: str | None = None,
        tz: str | None = None,
        date_order: str | None = None,
        label: str | None = None,
        columns: Sequence[str] | None = None,
        start: str | None = None,
        end: str | None = None,
    ) -> "ReadOptions":
        """Options from flags as they were typed."""
        if label is not None and label.lower() not in _LABELS:
            raise InputError(f"--label {label!r} is not one of start, centre and end")
        return cls(
            site=None if site is None else Site.parse(site),
            stations=stations,
            tz=tz,
            date_order=date_order and date_order.lower(),
            label=None if label is None else _LABELS[label.lower()],
            columns=_parse_columns(columns or ()),
            start=_parse_day("--from", start),
            end=_parse_day("--to", end),
        )


def _parse_columns(pairs: Sequence[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for pair in pairs:
        quantity, _, name = (part.strip() for part in pair.partition("="))
        if not quantity or not name:
            raise InputError(f"--column {pair!r} is not QUANTITY=NAME, as in --column ghi=Global_Avg")
        if columns.setdefault(quantity.lower(), name) != name:
            raise InputError(f"--column names {quantity} twice; keep one")
    return columns


def _parse_day(flag: str, text: str | None) -> dt.date | None:
    try:
        return None if text is None else dt.datetime.strptime(text.strip(), "%Y-%m-%d").date()
    except ValueError:
        raise InputError(f"{flag} {text!r} is not a date; write it as YYYY-MM-DD") from None
