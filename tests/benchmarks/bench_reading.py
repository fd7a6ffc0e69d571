"""Reading at the usual size and at ten times that, beside pandas; refusing a bomb; exporting an archive.

Each case runs in a process of its own, which reports its CPU time and how far its peak memory rose.
With ``--beside FOLDER``, plain CSV is instead read in turns by this checkout and by the one in that folder.
"""

import contextlib
import datetime as dt
import gzip
import json
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import polars as pl

MOST_GROWTH = 13  # of time and memory, for ten times the input
EXPORT_DAYS = (100, 400)  # both fill the cache of segments, which holds 91 days
MOST_EXPORT_GROWTH = 1.3  # of memory
TURNS, MOST_SLOWER = 5, 1.0
MOST_REFUSAL_SECONDS = 2
START = dt.datetime(2026, 1, 13, tzinfo=dt.UTC)
GERMAN = "%d.%m.%Y %H:%M:%S"


def series(rows, step):
    number = pl.int_range(rows)
    return pl.select(time=START + pl.duration(seconds=number * step), ghi=number.hash(0) % 10_000 / 10)


def write_wide(path, scale):
    """A day of 45 stations at 1 s."""
    ghi = {f"s{n}": pl.col("ghi").shift(n, fill_value=1) for n in range(45)}
    series(86_400 * scale, 1).select("time", **ghi).write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%SZ")


def write_long(path, scale):
    """A day of five stations at 1 s."""
    rows = series(86_400 * scale, 1).join(pl.DataFrame({"station": list("abcde")}), how="cross")
    rows.write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%SZ")


def write_german(path, scale):
    """A year at one minute, in local time, with semicolons and decimal commas."""
    rows = series(525_600 * scale, 60).with_columns(pl.col("time").dt.convert_time_zone("Europe/Berlin"))
    rows.write_csv(path, separator=";", decimal_comma=True, datetime_format=GERMAN)


def write_torn(path, scale):
    """A day at 1 s with a torn line, which sends it down the slower path."""
    text = series(86_400 * scale, 1).write_csv(datetime_format="%Y-%m-%dT%H:%M:%SZ")
    middle = text.index("\n", len(text) // 2)
    path.write_text(f"{text[:middle]},2026-01{text[middle:]}")


WRITERS = {"wide": write_wide, "long": write_long, "german": write_german, "torn": write_torn}


def write_archive(path, days):
    """One station at 1 s."""
    from tests.archive.making import make_archive

    make_archive(path, series(86_400 * days, 1).with_columns(station=pl.lit("a")))


def with_pandas(kind, path):
    import pandas as pd

    if kind == "german":
        frame = pd.read_csv(path, sep=";", decimal=",")
        return pd.to_datetime(frame["time"], format=GERMAN).dt.tz_localize("Europe/Berlin", ambiguous="infer")
    return pd.to_datetime(pd.read_csv(path, on_bad_lines="skip")["time"], format="ISO8601")


def peak_mb():
    status = Path("/proc/self/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1000


def run_case(tool, kind, path):
    from pyralog import InputError
    from pyralog.io import ReadOptions, export_data, open_data

    if tool == "pandas":
        import pandas  # noqa: F401
    warnings.simplefilter("ignore")
    memory, cpu = peak_mb(), time.process_time()
    refused = kind == "bomb"
    with contextlib.suppress(InputError) if refused else contextlib.nullcontext():
        if tool == "pandas":
            with_pandas(kind, path)
        elif kind == "archive":
            export_data(path, f"{path}.{tool}")
        else:
            open_data(path, ReadOptions(tz="Europe/Berlin"))
        assert not refused
    print(json.dumps([time.process_time() - cpu, peak_mb() - memory]))


def measure(tool, kind, path, checkout=None):
    command = [sys.executable, "-m", __spec__.name, tool, kind, str(path)]
    other = checkout and {**os.environ, "PYTHONPATH": f"{checkout}/host_tools{os.pathsep}{checkout}/firmware"}
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, env=other).stdout)


def beside(checkout, folder):
    met = True
    print(f"Least CPU time of {TURNS} turns, here and in {checkout} (target: at most {MOST_SLOWER} times)")
    for kind, write in WRITERS.items():
        write(path := folder / f"{kind}.csv", 1)
        turns = [[measure("pyralog", kind, path, each)[0] for each in (None, checkout)] for _ in range(TURNS)]
        here, there = map(min, zip(*turns, strict=True))
        print(f"  {kind:7}{here:.3f} s, {there:.3f} s")
        met &= here <= there * MOST_SLOWER
    return met


def main(folder):
    met = True
    print(
        f"CPU time and memory at the usual size and at ten times that (target: at most {MOST_GROWTH} times)"
    )
    for kind, write in WRITERS.items():
        path, figures = folder / f"{kind}.csv", []
        for scale in (1, 10):
            write(path, scale)
            figures.append(measure("pyralog", kind, path))
        (cpu, memory), (cpu_10, memory_10) = figures
        peer_cpu, peer_memory = measure("pandas", kind, path)
        print(
            f"  {kind:7}{path.stat().st_size / 1e6:4.0f} MB at ten times: {cpu:.2f} -> {cpu_10:.2f} s, "
            f"{memory:.0f} -> {memory_10:.0f} MB; pandas, told the format: {peer_cpu:.2f} s, "
            f"{peer_memory:.0f} MB"
        )
        met &= max(cpu_10 / cpu, memory_10 / memory) <= MOST_GROWTH
        path.unlink()

    (folder / "bomb.gz").write_bytes(gzip.compress(bytes(10**7)) * 10_000)
    cpu, memory = measure("pyralog", "bomb", folder / "bomb.gz")
    print(f"Refusing 100 GB in gzip: {cpu:.2f} s (target: under {MOST_REFUSAL_SECONDS}), {memory:.0f} MB")
    met &= cpu < MOST_REFUSAL_SECONDS

    for days in EXPORT_DAYS:
        write_archive(folder / f"archive{days}", days)
    print(
        f"Exporting {EXPORT_DAYS} days of an archive (target: at most {MOST_EXPORT_GROWTH} times the memory)"
    )
    for form in ("csv", "parquet"):
        (cpu, memory), (cpu_10, memory_10) = (
            measure(form, "archive", folder / f"archive{n}") for n in EXPORT_DAYS
        )
        print(f"  {form:8}{cpu:.2f} -> {cpu_10:.2f} s, {memory:.0f} -> {memory_10:.0f} MB")
        met &= memory_10 / memory <= MOST_EXPORT_GROWTH
    return met


if __name__ == "__main__":
    if sys.argv[1:2] == ["--beside"]:
        with tempfile.TemporaryDirectory() as scratch:
            sys.exit(0 if beside(Path(sys.argv[2]).resolve(), Path(scratch)) else 1)
    elif sys.argv[1:]:
        run_case(*sys.argv[1:])
    else:
        with tempfile.TemporaryDirectory() as scratch:
            sys.exit(0 if main(Path(scratch)) else 1)
