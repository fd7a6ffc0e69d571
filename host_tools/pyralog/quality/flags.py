"""What `check` can say of a sample, and the repairs that it can make."""

from collections.abc import Iterable
from enum import IntFlag

import polars as pl

from pyralog.errors import InputError


class Quality(IntFlag):
    """The bits of a sample's ``quality``: its faults, and the repairs that were made."""

    IMPOSSIBLE = 1  # outside BSRN's physically possible limits
    RARE = 2  # outside BSRN's extremely rare limits, as cloud enhancement can be: a remark, not a fault
    STUCK = 4
    CLIPPED = 8
    FALSE_DIP = 16
    SHADED = 32
    OBSTRUCTED = 64
    INCONSISTENT = 128  # with the measured beam and diffuse
    AVERAGED = 256
    MARKOV_FILLED = 512
    CLOCK_CORRECTED = 1024
    TILT_CORRECTED = 2048
    GAIN_CORRECTED = 4096
    BAD_COMPONENT = 8192  # dni or dhi is at fault, and ghi is not
    MAINTENANCE = 16384

    @property
    def words(self) -> str:
        return "+".join((bit.name or "").lower() for bit in self)


UNUSABLE = (
    Quality.IMPOSSIBLE
    | Quality.STUCK
    | Quality.CLIPPED
    | Quality.FALSE_DIP
    | Quality.SHADED
    | Quality.OBSTRUCTED
    | Quality.INCONSISTENT
    | Quality.MAINTENANCE
)
SHADOWS = Quality.SHADED | Quality.OBSTRUCTED | Quality.INCONSISTENT  # what a fixed shadow is flagged as
REPAIRS = ("holes", "dips", "clock", "tilt", "gain")
MARKS = pl.Schema({"row": pl.Int64, "quality": pl.Int64})


def chosen_repairs(repairs: str | Iterable[str]) -> tuple[str, ...]:
    """The repairs named in a list, or in text with commas. ``all`` names each one."""
    texts = [repairs] if isinstance(repairs, str) else repairs
    names = {name.strip().lower() for text in texts for name in text.split(",")} - {"", "none"}
    for name in sorted(names - {*REPAIRS, "all"}):
        raise InputError(f"--repair {name!r} is not known; choose from {', '.join(REPAIRS)}, or all")
    return tuple(name for name in REPAIRS if name in names or "all" in names)


def is_usable(quality: pl.Expr) -> pl.Expr:
    """Whether a value stands for the sky: it has no fault, or is a false dip that has been filled."""
    faulty = quality & int(UNUSABLE ^ Quality.FALSE_DIP) != 0
    filled = quality & int(Quality.AVERAGED | Quality.MARKOV_FILLED) != 0
    return ~faulty & (filled | (quality & int(Quality.FALSE_DIP) == 0))


def marks_at(rows: pl.Series, flag: Quality) -> pl.DataFrame:
    """``row, quality`` for these rows of a grid."""
    return rows.cast(pl.Int64).to_frame("row").with_columns(quality=pl.lit(int(flag), pl.Int64))


def rows_within(spans: pl.DataFrame) -> pl.Series:
    """Every row from each ``first`` to before its ``stop``."""
    return spans.select(row=pl.int_ranges("first", "stop")).to_series().explode().drop_nulls()
