"""The fleet page's state for 10,000 stations that all have blocks.

The receiver is ``pyralog serve`` on loopback. bench_receiver.py times the same request under uploads.
"""

import datetime as dt
import json
import os
import statistics
import sys
import tempfile
import time
from unittest import mock

import psutil

from pyralog.archive import Archive, Station
from pyralog.archive.sectors import split
from tests.archive.making import make_minutes
from tests.benchmarks.bench_receiver import FLEET_TARGET_S, NAMES, renamed
from tests.receiver.fleets import set_contact
from tests.receiver.serving import ask, serving

BLOCKS, TURNS = 30, 9


def prepare(folder):
    """One station in ten is silent, and one in ten low on its battery."""
    archive, now = Archive(folder, create=True), dt.datetime.now(dt.UTC).replace(second=0, microsecond=0)
    start = now - dt.timedelta(minutes=BLOCKS)
    sound, low = (split(make_minutes(BLOCKS, start=start, battery_mv=each)) for each in (4100, 3400))
    with mock.patch("os.fsync"):  # only in setting up
        archive.registry.add(
            *(Station(name, latitude=50 + n / 1e4, longitude=10) for n, name in enumerate(NAMES))
        )
        for number, name in enumerate(NAMES):
            archive.add_blocks(renamed(low if number % 10 == 1 else sound, name))
            set_contact(archive, name, now - dt.timedelta(days=number % 10 == 0))
    os.sync()
    return archive


def timed(process, port):
    """Seconds on the clock, and of the receiver's CPU."""
    used, began = sum(psutil.Process(process.pid).cpu_times()[:2]), time.perf_counter()
    status, body = ask(port, "/v1/fleet")
    took = time.perf_counter() - began, sum(psutil.Process(process.pid).cpu_times()[:2]) - used
    rows = json.loads(body)["stations"]
    assert status == 200 and sum(row["battery"] == 3.4 for row in rows) * 10 == len(rows) == len(NAMES)
    return took


def main():
    with tempfile.TemporaryDirectory() as folder:
        archive = prepare(folder)
        time.sleep(3)
        with serving(archive) as (process, port):
            first = timed(process, port)
            turns = [time.sleep(1) or timed(process, port) for _ in range(TURNS)]
            process.terminate()
            process.wait()
        with serving(archive) as (process, port):
            ask(port, "/")
            restarted = timed(process, port)
    median = tuple(map(statistics.median, zip(*turns, strict=True)))
    results = {
        "median": median,
        "slowest": max(turns),
        "first after a restart": restarted,
        "first ever": first,
    }
    for name, (seconds, processor) in results.items():
        print(f"the state of {len(NAMES):,} stations, {name}: {seconds:.2f} s ({processor:.2f} s of CPU)")
    return int(max(median[0], restarted[0]) >= FLEET_TARGET_S)


if __name__ == "__main__":
    sys.exit(main())
