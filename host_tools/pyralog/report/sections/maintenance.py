"""The report's maintenance log."""

import polars as pl

from pyralog.archive.maintenance import maintenance_log
from pyralog.io import Data
from pyralog.report.section import Section


def sections(data: Data) -> list[Section]:
    """An archive's entries on the report's days, and the last of each kind before them."""
    if not (data.archive and (days := data.days())):
        return []
    start, day = pl.col("start"), pl.col("start").dt.date()
    log = maintenance_log(data.archive, data.stations["station"].to_list()).filter(day <= days[-1])
    is_earlier = day < days[0]
    log = log.filter(~is_earlier | (start == start.filter(is_earlier).max().over("station", "work")))
    if log.is_empty():
        return []
    minutes = (pl.col("end") - start).dt.total_seconds() / 60
    table = log.sort("start", "station").select(
        "station",
        pl.when("timed")
        .then(start.dt.strftime("%F %R"))
        .otherwise(start.dt.strftime("%F"))
        .alias("when (UTC)"),
        "work",
        pl.when("timed").then(minutes).alias("minutes at the sensor"),
        "note",
    )
    about = (
        "The work of these days, and the last of each kind before them. The samples of a visit whose "
        "time is known are left out of the analyses. A sensor's gain or tilt may step at any of them."
    )
    return [Section("Maintenance", [about, table])]
