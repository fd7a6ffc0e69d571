"""Blocks to frames, a column at a time: the twin of the reading functions of ``pyrabox.core.block``."""

from collections.abc import Sequence
from itertools import pairwise

import polars as pl

from pyrabox.core import block
from pyralog.archive.fields import CODES, OFFSETS, SIZES
from pyralog.archive.flags import Flag
from pyralog.archive.stamping import Placed

UTC_TIME = pl.Datetime("us", "UTC")
_TYPES = {"B": pl.UInt8, "H": pl.UInt16, "h": pl.Int16, "I": pl.UInt32, "i": pl.Int32}
_SECONDS_PER_TRANSMITTANCE = 15
_WITHIN_A_SECOND = block.TIME_ERROR_US.index(1_000_000)


def header(name: str) -> pl.Expr:
    """A field of each block in the column ``block``."""
    return _bytes(OFFSETS[name], SIZES[name], _TYPES[CODES[name]]()).alias(name)


def chip_temperature() -> pl.Expr:
    """°C, or null."""
    return (_unless(header("temperature_e1"), block.NO_TEMPERATURE) / 10).alias("chip_temperature")


def time_error(flags: pl.Expr) -> pl.Expr:
    """The bound in seconds that the flags put on the error of a stamp; null if there is none."""
    bounds = pl.Series([*(microseconds / 1e6 for microseconds in block.TIME_ERROR_US), None, None])
    return pl.lit(bounds).gather(flags & block.TIME_CLASS).alias("time_error")


def as_time(seconds: pl.Expr) -> pl.Expr:
    """Unix seconds as UTC times."""
    return (seconds * 1_000_000).cast(UTC_TIME)


def block_frame(placed: Sequence[Placed]) -> pl.DataFrame:
    """A row a block."""
    schema = {
        "block": pl.Binary,
        "start": pl.Int64,
        "samples": pl.UInt32,
        "has_gaps": pl.Boolean,
        "keep": pl.Int32,
        "add": pl.Int32,
    }
    return pl.DataFrame(list(zip(*placed, strict=True)) or None, schema, orient="col")


def decode(placed: Sequence[Placed], *, origin: bool = False) -> pl.DataFrame:
    """A row a sample, in the order of the blocks. ``origin`` adds boot, sequence and uptime."""
    blocks = block_frame(placed)
    row = pl.int_range(len(blocks) * block.CAPACITY, dtype=pl.UInt32)
    cells = blocks.select(
        word=_cells(block.WORDS_AT, pl.Int32(), 4),
        index=_cells(block.INDEX_AT, pl.UInt16(), 2),
        owner=row // block.CAPACITY,
        position=row % block.CAPACITY,
    )
    if any(each.samples < block.CAPACITY for each in placed):
        cells = cells.filter(pl.col("position") < pl.lit(blocks["samples"]).gather("owner"))
    headers = blocks.select(
        "start",
        "keep",
        "add",
        chip_temperature(),
        *map(
            header, ("second", "full_scale_uv", "offset_nv", "sensitivity_nv", "deadband", "boot", "sequence")
        ),
        uptime=header("uptime_s") + header("uptime_ms") / 1000,
    )
    transmittances = blocks.select(
        _unless(_bytes(OFFSETS["transmittance_0"], 8, pl.Array(pl.UInt16, 4)).explode(), block.NO_INDEX)
        / block.INDEX_SCALE
    ).to_series()

    def own(name: str) -> pl.Expr:
        return pl.lit(headers[name]).gather("owner")

    word, position, flags, signal = pl.col("word"), pl.col("position"), pl.col("flags"), pl.col("signal")
    has_reading = (flags & block.MISSING) == 0
    quarter = (own("second") + position) % 60 // _SECONDS_PER_TRANSMITTANCE
    nanovolts = signal * (pl.col("full_scale_uv") / block.FULL_SCALE * 1000)
    extra = {"boot": own("boot"), "sequence": own("sequence"), "uptime": own("uptime") + position}
    return (
        cells.with_columns(flags=word & (1 << block.FLAG_BITS) - 1 & own("keep") | own("add"))
        .with_columns(
            signal=pl.when(has_reading).then(word // (1 << block.FLAG_BITS)),
            full_scale_uv=own("full_scale_uv"),
        )
        .select(
            time=as_time(own("start") + position),
            ghi=(nanovolts - own("offset_nv")) / own("sensitivity_nv"),
            clearsky_index=pl.when(has_reading).then(_unless(pl.col("index"), block.NO_INDEX))
            / block.INDEX_SCALE,
            transmittance=pl.lit(transmittances).gather(pl.col("owner") * 4 + quarter),
            signal=signal,
            flags=flags,
            full_scale_uv="full_scale_uv",
            deadband=own("deadband"),
            chip_temperature=own("chip_temperature"),
            **(extra if origin else {}),
        )
    )


def one_a_second(placed: Sequence[Placed]) -> pl.DataFrame:
    """The samples of placed blocks in order of time, with the best one where several claim a second."""
    placed = sorted(placed, key=lambda each: each.start or 0)
    flags = pl.col("flags")
    # Only a block that was stamped as it filled still has unstamped samples.
    unstamped = (flags & block.TIME_CLASS) == block.UNSTAMPED
    restamped = flags - block.UNSTAMPED + _WITHIN_A_SECOND | int(Flag.STAMPED_AFTERWARDS)
    stamped = pl.when(unstamped).then(restamped).otherwise(flags).alias("flags")
    if all((one.start or 0) + one.samples <= (other.start or 0) for one, other in pairwise(placed)):
        return decode(placed).with_columns(stamped)
    worse = [flags & bit for bit in (block.MISSING, block.UNCONFIRMED, block.TIME_CLASS, block.PARTIAL)]
    contested = (pl.col("time") == pl.col("time").shift(-1)).fill_null(False)
    return (
        decode(placed, origin=True)
        .with_columns(stamped)
        .sort("time", *worse, -pl.col("sequence").cast(pl.Int64), "boot")
        .with_columns(flags=pl.when(contested).then(flags | int(Flag.CONTESTED)).otherwise(flags))
        .filter(pl.col("time").is_first_distinct())
        .drop("boot", "sequence", "uptime")
    )


def _bytes(at: int, size: int, kind: pl.DataType) -> pl.Expr:
    return pl.col("block").bin.slice(at, size).bin.reinterpret(dtype=kind, endianness="little")


def _cells(at: int, kind: pl.DataType, size: int) -> pl.Expr:
    return _bytes(at, size * block.CAPACITY, pl.Array(kind, block.CAPACITY)).explode()


def _unless(value: pl.Expr, absent: int) -> pl.Expr:
    return pl.when(value != absent).then(value)
