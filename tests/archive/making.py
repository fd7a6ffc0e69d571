"""Blocks, batches and whole archives for tests and benchmarks, without a simulated box."""

import datetime as dt
import hmac
import os
import struct
from array import array
from binascii import crc32

import polars as pl

from pyrabox.core import batch, block
from pyrabox.core.deadband import Deadband
from pyralog.archive import Archive, Station

STEP = 512_000 / block.FULL_SCALE / 200  # W/m² for each unit of the signal, with the header below
HEADER = {
    "kind": block.SAMPLES,
    "boot": 1,
    "window_ms": 875,
    "latitude_e7": block.NO_POSITION,
    "longitude_e7": block.NO_POSITION,
    "turbidity_e3": 3000,
    "full_scale_uv": 512_000,
    "sensitivity_nv": 200_000,
    "deadband": round(25 / STEP),
    **{f"transmittance_{quarter}": block.NO_INDEX for quarter in range(4)},
    "battery_mv": 4100,
    "temperature_e1": 250,
    "free_memory": 150_000,
    "card_free": 1_000_000,
    "time_error_us": 100,
    "readings": 4,
    "converter": 1,
    "satellites": 9,
}
NOON = dt.datetime(2026, 6, 1, 12, tzinfo=dt.UTC)


def make_block(ghi, *, station="a", start=NOON, flags=0, uptime=None, index=block.NO_INDEX, **header):
    """One block. ``ghi`` is a list, with None for a recorded gap; ``flags`` is one value or a list."""
    sector = bytearray(block.SIZE)
    each_flags = flags if isinstance(flags, list) else [flags] * len(ghi)
    for position, (value, bits) in enumerate(zip(ghi, each_flags, strict=True)):
        missing = block.MISSING if value is None else 0
        block.put_sample(sector, position, round((value or 0) / STEP), bits | missing, index)
    day, second = divmod(int(start.timestamp()), 86400) if start else (0, 0)
    uptime_s, uptime_ms = divmod(
        round(1000 * (60 * header.get("sequence", 0) if uptime is None else uptime)), 1000
    )
    own = {"count": len(ghi), "day": day, "second": second, "uptime_s": uptime_s, "uptime_ms": uptime_ms}
    block.seal(sector, block.station_field(station), {**HEADER, **own, **header})
    return bytes(sector)


def make_minutes(count, *, first=0, start=NOON, ghi=500.0, **options):
    """Blocks ``first`` onward of a boot that began at ``start``, joined."""
    return b"".join(
        make_block([ghi] * 60, start=start + dt.timedelta(minutes=minute), sequence=minute, **options)
        for minute in range(first, first + count)
    )


def make_note(text, *, station="a", **header):
    sector = bytearray(block.SIZE)
    count = block.put_note(sector, text)
    block.seal(sector, block.station_field(station), {**HEADER, "kind": block.NOTE, "count": count, **header})
    return bytes(sector)


def altered(sector, at, replacement):
    """The block with other bytes at ``at``, and a CRC to match."""
    body = sector[:at] + replacement + sector[at + len(replacement) : block.CRC_AT]
    return body + struct.pack("<I", crc32(body))


def make_blocks(frame, station="a", *, ramps=False, sequence=None, **header):
    """The blocks of one station's ``time, ghi[, clearsky_index, flags]`` at whole seconds, in order, joined.

    Sequence and uptime follow the time, so that frames may be given a day at a time. ``ramps`` sets the ramp
    flags, at the cost of a loop over samples.
    """
    ghi = pl.col("ghi").fill_nan(None)
    index = pl.col("clearsky_index") if "clearsky_index" in frame.columns else pl.lit(None, pl.Float64)
    flags = pl.col("flags").cast(pl.Int32) if "flags" in frame.columns else pl.lit(0, pl.Int32)
    rows = frame.select(
        second=pl.col("time").dt.epoch("s"),
        signal=(ghi / STEP).round().clip(-block.FULL_SCALE, block.FULL_SCALE - 1).fill_null(0).cast(pl.Int32),
        flags=flags | ghi.is_null().cast(pl.Int32) * block.MISSING,
        index=(index * block.INDEX_SCALE)
        .round()
        .clip(0, 0xFFFE)
        .fill_nan(None)
        .fill_null(block.NO_INDEX)
        .cast(pl.UInt16),
    )
    if ramps:
        rows = rows.with_columns(flags=_with_ramps(rows, header.get("deadband", HEADER["deadband"])))
    words = array("i", (rows["signal"] * (1 << block.FLAG_BITS) + rows["flags"]).to_list()).tobytes()
    indices = array("H", rows["index"].to_list()).tobytes()
    opens = ((pl.col("second").diff() != 1) | (pl.col("second") % 60 == 0)).fill_null(True)
    starts = rows.with_row_index("row").filter(opens)
    ends = [*starts["row"].to_list()[1:], len(rows)][: len(starts)]
    name, fields, sectors = block.station_field(station), {**HEADER, **header}, []
    number = -1 if sequence is None else sequence - 1
    for row, end, second in zip(starts["row"], ends, starts["second"], strict=True):
        sector = bytearray(block.SIZE)
        sector[block.WORDS_AT : block.WORDS_AT + 4 * (end - row)] = words[4 * row : 4 * end]
        sector[block.INDEX_AT : block.INDEX_AT + 2 * (end - row)] = indices[2 * row : 2 * end]
        number = max(number + 1, second // 60 if sequence is None else 0)
        fields.update(
            count=end - row,
            sequence=number,
            day=second // 86400,
            second=second % 86400,
            uptime_s=second % 2**32,
        )
        block.seal(sector, name, fields)
        sectors.append(sector)
    return b"".join(sectors)


def _with_ramps(rows, width):
    deadband, marked, previous = Deadband(width), [], None
    for second, signal, flags in rows.select("second", "signal", "flags").iter_rows():
        if flags & block.MISSING or previous != second - 1:
            deadband.restart()
        if not flags & block.MISSING:
            flags |= 0 if deadband.started else block.RAMP_FIRST
            flags |= block.RAMP_TURN if deadband.add(second, signal) else 0
        marked.append(flags)
        previous = second
    return pl.Series(marked, dtype=pl.Int32)


def make_archive(path, frame, stations=None, *, ramps=False, **header):
    """Add a long frame ``time, station, ghi`` to the archive at ``path``, which is made if need be.

    ``stations`` is a frame of station, latitude, longitude[, altitude, tilt, azimuth] to register. Call it
    again for further days. Values come back within 0.003 W/m².
    """
    archive = Archive(path, create=True)
    for row in [] if stations is None else stations.to_dicts():
        if row["station"] not in archive.registry:
            place = {key: row.get(key) for key in ("latitude", "longitude", "altitude", "tilt", "azimuth")}
            archive.registry.add(Station(row["station"], **place))
    for (station,), rows in frame.partition_by("station", as_dict=True).items():
        archive.add_blocks(make_blocks(rows.sort("time"), station, ramps=ramps, **header))
    archive.refresh()
    return archive


def make_batch(station, key, blocks, nonce=None):
    """The body of an upload."""
    nonce = nonce or os.urandom(batch.NONCE_BYTES)
    signed = batch.request_header(block.station_field(station), len(blocks) // block.SIZE, nonce) + blocks
    return signed + hmac.digest(key, signed, "sha256")


def levels(archive):
    """Each station's runs of one ghi, as (W/m², seconds)."""
    rows = Archive(archive.path).read(columns=["ghi"])
    return {
        name: [(run["value"], run["len"]) for run in own["ghi"].round().rle()]
        for (name,), own in rows.partition_by("station", as_dict=True).items()
    }


def minutes_in(count):
    """So long after NOON."""
    return NOON + dt.timedelta(minutes=count)
