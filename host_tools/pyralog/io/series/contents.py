"""What one file holds, and an account of how that was understood."""

from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from pyralog.io.times.zones import Zone
from pyralog.site import Label, Site

Origin = Literal["file", "flag", "guess"]


@dataclass(frozen=True)
class Fact:
    """Something that reading settled, and where it came from."""

    value: str
    origin: Origin


@dataclass(frozen=True)
class ColumnUse:
    """What became of a column. ``read_as`` is None if it was left out; only a quantity has a ``unit``."""

    header: str
    read_as: Fact | None
    unit: Fact | None = None
    understood: bool = True


@dataclass
class Account:
    """How a file was read. ``doubted`` has the quantities whose size was already warned of."""

    format: str = "table"
    zone: Fact = Fact("UTC", "file")
    naming: Fact = Fact("named in the file", "file")
    columns: list[ColumnUse] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    doubted: set[str] = field(default_factory=set)

    def use_of(self, quantity: str) -> ColumnUse | None:
        """The first column that was read as ``quantity``."""
        return next((use for use in self.columns if use.read_as and use.read_as.value == quantity), None)


@dataclass
class Series:
    """``rows`` has time and quantities for each station, in the file's order.

    ``in_order`` is set where each station is known to have its times in order, and each once.
    """

    source: str
    rows: dict[str, pl.DataFrame]
    label: Label | None = None
    sites: dict[str, Site] = field(default_factory=dict)
    zones: dict[str, Zone] = field(default_factory=dict)
    named_after_file: bool = False
    is_forecast: bool = False
    in_order: bool = False
    chosen: set[str] = field(default_factory=set)
    headers: list[str] = field(default_factory=list)
    account: Account = field(default_factory=Account)
