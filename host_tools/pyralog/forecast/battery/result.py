"""What a dispatch gives."""

from dataclasses import dataclass

import polars as pl

from pyralog.quality.left_out import LeftOut
from pyralog.site import Label


@dataclass(frozen=True)
class Dispatch:
    """A battery's ``schedule``, stamped at the ``label`` of each interval, as the load is.

    Billed by day it has ``time, load_kw, pv_kw, limit_kw, reserve_kwh``, and the ``battery_kw`` (positive
    when it discharges), ``grid_kw`` and ``charge_kwh`` that follow if the sun gives just the firm resource.
    Billed by month, ``pv_kw`` is the expected output and ``peak_so_far_kw`` replaces the reserve. A replay
    has ``actual_`` columns. ``days`` has a row for each day and plan, and ``summary`` one for each plan.
    Billed by month, ``months`` has each month's peaks and ``sweep`` a row for each size of battery.
    """

    schedule: pl.DataFrame
    days: pl.DataFrame
    summary: pl.DataFrame
    label: Label
    months: pl.DataFrame | None = None
    sweep: pl.DataFrame | None = None
    left_out: LeftOut | None = None

    @property
    def is_replay(self) -> bool:
        """Whether the battery was run against the measured sun."""
        return "actual_grid_kw" in self.schedule.columns
