"""What boxes log beside their samples: ramps, health and notes."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import Any

import polars as pl

from pyrabox.core import block
from pyralog.archive.blocks.catalog import Catalog
from pyralog.archive.blocks.stamping import DAY_S, Placed, is_credible
from pyralog.archive.samples.decode import UTC_TIME, as_time, block_starts, celsius, divide
from pyralog.archive.sectors import column, split

_LONGEST_STEP = dt.timedelta(seconds=2)  # a longer hole, with no new ramp after it, is a block that is absent
_COUNTS = ("satellites", "free_memory", "backlog", "card_free", "buffered", "lost", "faults", "deadband")
_STATES = {
    "card": block.CARD_STATES,
    "upload": block.UPLOAD_STATES,
    "reset_cause": block.RESET_CAUSES,
    "converter": block.CONVERTERS,
}
NOTE_SCHEMA: dict[str, Any] = {
    "time": UTC_TIME,
    "boot": pl.Int64,
    "sequence": pl.Int64,
    "uptime": pl.Float64,
    "text": pl.String,
}


def ramps(days: Iterable[pl.DataFrame], until: dt.datetime | None) -> pl.DataFrame:
    """The ramps that the flags mark in one station's consecutive frames of time, ghi and flags.

    Frames are taken until no ramp that starts before ``until`` is open. A ramp into which a block is missing
    is left out, since the missing flags may have ended it.
    """
    time, flags = pl.col("time"), pl.col("flags")
    first, turn = (flags & block.RAMP_FIRST) != 0, (flags & block.RAMP_TURN) != 0
    marked = first | turn | pl.col("after_hole")
    corners = [
        pl.DataFrame(
            schema={"time": UTC_TIME, "ghi": pl.Float64, "flags": pl.Int32, "after_hole": pl.Boolean}
        )
    ]
    last = None
    for samples in days:
        readings = samples.with_columns(
            after_hole=(time - time.shift().fill_null(pl.lit(last, UTC_TIME)) > _LONGEST_STEP).fill_null(True)
        )
        last = samples["time"][-1] if len(samples) else last
        readings = readings.drop_nulls("ghi")
        corners.append(readings.filter(marked | marked.shift(-1).fill_null(True)))
        if until and not corners[-1].filter(marked & (time > until)).is_empty():
            break
    next_turns = (turn & ~first & ~pl.col("after_hole")).shift(-1).fill_null(False)
    points = pl.concat(corners).with_columns(
        opens=first | next_turns,
        closes=next_turns | first.shift(-1).fill_null(True),
        stretch=(first | pl.col("after_hole")).cum_sum(),
    )
    return (
        points.filter(pl.col("opens") | pl.col("closes"))
        .select(
            start=time,
            end=time.shift(-1),
            start_ghi="ghi",
            end_ghi=pl.col("ghi").shift(-1),
            whole=pl.col("opens") & (pl.col("stretch") == pl.col("stretch").shift(-1)),
        )
        .filter("whole")
        .select(
            "start",
            "end",
            (pl.col("end") - pl.col("start")).dt.total_seconds().cast(pl.Float64).alias("duration"),
            "start_ghi",
            "end_ghi",
            change=pl.col("end_ghi") - pl.col("start_ghi"),
        )
    )


def health(placed: Sequence[Placed]) -> pl.DataFrame:
    """A row a block, from its header."""
    data = b"".join(each.blocks for each in placed)
    rows = len(data) // block.SIZE

    def field(name: str) -> pl.Expr:
        return pl.lit(pl.Series(name, column(data, name), pl.Int64))

    return pl.DataFrame({"time": block_starts(placed)}, {"time": pl.Int64}).with_columns(
        as_time(pl.col("time")),
        field("boot"),
        field("sequence"),
        (field("uptime_s") + field("uptime_ms") / 1000).alias("uptime"),
        divide(field("battery_mv").replace(0, None), 1000, rows).alias("battery"),
        celsius(field("temperature_e1"), rows).alias("chip_temperature"),
        divide(field("time_error_us"), 1_000_000, rows).alias("time_error"),
        divide(field("rate_ppb"), 1000, rows).alias("rate_ppm"),
        *map(field, _COUNTS),
        *(
            field(name).replace_strict(dict(enumerate(words)), default="unknown", return_dtype=pl.String)
            for name, words in _STATES.items()
        ),
    )


def notes(catalog: Catalog, segments: Iterable[str] | None = None) -> pl.DataFrame:
    """The station's notes, each timed by the nearest stamped block, or else by its own stamp."""
    rows = []
    for name in catalog.segments if segments is None else segments:
        if not catalog.segments[name].notes:
            continue
        stamped = [
            (_uptime(block.read_header(each.blocks[: block.SIZE])), each.start)
            for each in catalog.placed(name)
            if each.start
        ]
        for sector in split(catalog.blocks(name)):
            if column(sector, "kind") == [block.NOTE]:
                fields = block.read_header(sector)
                text = sector[block.WORDS_AT :][: fields["count"]].decode(errors="replace")
                rows.append(
                    (_note_time(fields, stamped), fields["boot"], fields["sequence"], _uptime(fields), text)
                )
    table = pl.DataFrame(rows, {**NOTE_SCHEMA, "time": pl.Int64}, orient="row")
    return table.with_columns(as_time(pl.col("time"))).sort("time", "boot", "sequence")


def _uptime(fields: dict[str, int]) -> float:
    return fields["uptime_s"] + fields["uptime_ms"] / 1000


def _note_time(fields: dict[str, int], stamped: list[tuple[float, int]]) -> int | None:
    uptime = _uptime(fields)
    if stamped:
        nearest, start = min(stamped, key=lambda each: abs(each[0] - uptime))
        second = round(start + uptime - nearest)
    else:
        second = fields["day"] * DAY_S + fields["second"]
    return second if second and is_credible(*divmod(second, DAY_S), fields["built"]) else None
