"""A year's card into daily Parquet files, against pandas making the same files from the same samples as CSV.

The sky is generated. ``pull`` also checks, stores and syncs the blocks, which the peer does not.
"""

import datetime as dt
import json
import math
import os
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

import polars as pl

from pyrabox.core import block
from pyralog.archive import Archive
from pyralog.archive.sectors import OFFSETS
from tests.archive.making import STEP, altered, make_blocks

DAYS = 365
FIRST_DAY = dt.datetime(2025, 1, 1, tzinfo=dt.UTC)
TURNS = 5  # of each side; the median counts
TIMES_FASTER, MOST_MB = 3, 1000

# Each side runs in a process of its own, imports included. pull also syncs what it writes.
MEASURED = """
import json, resource, sys, time
began = time.perf_counter()
{work}
peak = [line for line in open("/proc/self/status") if "VmHWM" in line] if sys.platform == "linux" else []
megabytes = int(peak[0].split()[1]) / 1e3 if peak else resource.getrusage(0).ru_maxrss / 1e6
print(json.dumps([time.perf_counter() - began, time.process_time(), megabytes]))
"""
PULL = "from pyralog.field import pull; pull(sys.argv[1], sys.argv[2])"
# The fastest of the ways tried: pyarrow's parser and types, days as slices, plain encoding, and threads.
PANDAS = """
import os, pandas
from concurrent.futures import ThreadPoolExecutor
table = pandas.read_csv(sys.argv[1], engine="pyarrow", dtype_backend="pyarrow").astype(
    {"ghi": "float32[pyarrow]", "clearsky_index": "float32[pyarrow]", "flags": "int32[pyarrow]"}
)
first, last = table["time"].iloc[0], table["time"].iloc[-1]
days = pandas.date_range(first.floor("D"), last.floor("D"))
seconds = table["time"].astype("int64[pyarrow]").to_numpy()
cuts = [*seconds.searchsorted(days.as_unit("s").asi8), len(table)]
os.makedirs(sys.argv[2])
def write(day, top, bottom):
    path = f"{sys.argv[2]}/{day:%Y-%m-%d}.parquet"
    table.iloc[top:bottom].to_parquet(path, index=False, use_dictionary=False, write_statistics=False)
with ThreadPoolExecutor(os.cpu_count()) as pool:
    list(pool.map(write, days, cuts, cuts[1:]))
"""
READ_ONLY = "import pandas; pandas.read_csv(sys.argv[1], parse_dates=['time'], date_format='ISO8601')"


def generated_day():
    """Night with a noise of a few steps, and a day of passing clouds."""
    second = pl.int_range(86400)
    noise = (second.hash(1) % 1000) / 1000 - 0.5
    clear = (1000 * ((second - 21600) * (math.pi / 43200)).sin()).clip(0)
    index = 0.7 + 0.25 * (second / 37).sin() * (second / 611).cos() + 0.02 * noise
    return pl.select(
        time=pl.datetime_range(FIRST_DAY, FIRST_DAY + dt.timedelta(seconds=86399), "1s"),
        ghi=((clear * index + 0.2 * noise) / STEP).round() * STEP,
        clearsky_index=pl.when(clear > 0).then(index.round(4)),
        flags=0,
    )


def write_year(card, table):
    day = generated_day()
    blocks = make_blocks(day, "year", sequence=0)
    text = day.write_csv(include_header=False, datetime_format="%Y-%m-%dT%H:%M:%SZ", float_precision=3)
    with card.open("wb") as image, table.open("w") as rows:
        rows.write(",".join(day.columns) + "\n")
        for number in range(DAYS):
            date = FIRST_DAY.date() + dt.timedelta(days=number)
            rows.write(text.replace(FIRST_DAY.date().isoformat(), date.isoformat()))
            for minute in range(1440):
                sequence = number * 1440 + minute
                place = struct.pack(
                    "<IiII", sequence, (date - dt.date(1970, 1, 1)).days, minute * 60, sequence * 60
                )
                image.write(
                    altered(
                        blocks[minute * block.SIZE : (minute + 1) * block.SIZE], OFFSETS["sequence"], place
                    )
                )


def measure(work, *arguments):
    os.sync()  # so that neither side waits for what was written before it
    command = [sys.executable, "-c", MEASURED.format(work=work), *map(str, arguments)]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def megabytes(folder):
    return sum(file.stat().st_size for file in folder.rglob("*.p*")) / 1e6


def main():
    with tempfile.TemporaryDirectory() as scratch:
        card, table = Path(scratch, "PYRALOG0.PYB"), Path(scratch, "year.csv")
        write_year(card, table)
        turns = []
        for turn in range(TURNS):
            archive = Path(scratch, f"archive {turn}")  # ext4 is slow to make files just after deleting many
            turns.append(
                (measure(PULL, card, archive), measure(PANDAS, table, Path(scratch, f"peer {turn}")))
            )
        print("Times as fast, turn by turn:", *(f"{theirs[0] / ours[0]:.1f}" for ours, theirs in turns))
        ours, theirs = (sorted(runs)[TURNS // 2] for runs in zip(*turns, strict=True))
        results = {
            "pull": ours,
            "no Parquet": measure(PULL.replace("[2]", "[2], parquet=False"), card, Path(scratch, "bare")),
            "pull again": measure(PULL, card, archive),
            "pandas": theirs,
            "read_csv": measure(READ_ONLY, table),
        }
        files = sorted(archive.glob("parquet/*/*.parquet"))
        samples = pl.scan_parquet(files).select(pl.col("ghi").count()).collect().item()
        last = Archive(archive).read(start=FIRST_DAY.date() + dt.timedelta(days=DAYS - 1))
        is_right = samples == DAYS * 86400 and (last["ghi"] - generated_day()["ghi"]).abs().max() < 1e-9
        mine, peers = pl.read_parquet(files[-1]), pl.read_parquet(Path(scratch, "peer 0", files[-1].name))
        is_right = (
            is_right and (mine["ghi"] - peers["ghi"]).abs().max() < 1e-3 and mine.columns == peers.columns
        )
        print(
            f"{samples:,} samples;",
            f"card {card.stat().st_size / 1e6:.0f} MB, CSV {table.stat().st_size / 1e6:.0f} MB,",
            end=" ",
        )
        print(
            f"blocks {megabytes(archive / 'blocks'):.0f} MB, Parquet {megabytes(archive / 'parquet'):.0f} MB"
        )
    for name, (wall, processor, peak) in results.items():
        print(f"{name:12} {wall:6.1f} s, {processor:6.1f} s of CPU, {peak:6.0f} MB")
    ratio = results["pandas"][0] / results["pull"][0]
    print(
        f"pull is {ratio:.1f} times faster (target {TIMES_FASTER}),",
        f"in {results['pull'][2]:.0f} MB (target {MOST_MB})",
    )
    print(f"the archive equals the input and the peer's files: {is_right}")
    return int(not (is_right and ratio >= TIMES_FASTER and results["pull"][2] < MOST_MB))


if __name__ == "__main__":
    sys.exit(main())
