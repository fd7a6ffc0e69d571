"""A box's second sensor, as further columns beside its irradiance."""

from collections.abc import Iterable, Sequence

import polars as pl

from pyrabox.core import block
from pyralog.archive.blocks.catalog import Catalog
from pyralog.archive.samples.decode import one_a_second

FLAGS = "second_flags"
COLUMNS = (*block.CHANNELS[1:], FLAGS)


def columns_of(catalogs: Iterable[Catalog]) -> list[str]:
    """The quantities that these stations' second sensors measured, and their flags; or nothing."""
    codes = {code for each in catalogs for summary in each.segments.values() for code in summary.channels}
    found = [name for code, name in enumerate(block.CHANNELS) if code and code in codes]
    return [*found, FLAGS] if found else []


def joined(samples: pl.DataFrame, catalog: Catalog | None, columns: Sequence[str]) -> pl.DataFrame:
    """At most a day of one station's samples, with the named ones of ``COLUMNS``; null if not logged."""
    seconds = samples["time"].dt.epoch("s")
    placed = (
        catalog.placed_within(seconds[0], seconds[-1] + 1, block.CHANNEL) if catalog and len(samples) else []
    )
    second = one_a_second(placed, ["time", "ghi", "flags", "channel"])
    values = {
        FLAGS: pl.col("flags"),
        **{name: pl.when(pl.col("channel") == code).then("ghi") for code, name in enumerate(block.CHANNELS)},
    }
    wanted = second.select("time", **{name: values[name] for name in columns})
    return samples.join(wanted, on="time", how="left", maintain_order="left")
