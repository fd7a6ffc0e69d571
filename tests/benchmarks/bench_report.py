"""The report on 45 stations and 30 days at 1 s: under 20 MB, with each station's peak still in its plot."""

import datetime as dt
import json
import os
import re
import sys
import tempfile
import time
from pathlib import Path

import polars as pl

from pyralog.report import build_report
from tests.report.network import START, open_network, wide_network

STATIONS, DAYS, MOST_MB = 45, 30, 20


def main():
    names = [f"s{number:02}" for number in range(STATIONS)]
    wide, stations = wide_network(names, DAYS, step=1)
    peaks = {name: 1400.5 + number for number, name in enumerate(names)}
    wide = wide.with_columns(
        pl.when(pl.col("time") == START + dt.timedelta(days=number % DAYS, hours=12, seconds=37 * number))
        .then(peaks[name])
        .otherwise(name)
        .alias(name)
        for number, name in enumerate(names)
    )
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["PYRALOG_CACHE"] = scratch
        path = Path(sys.argv[1]) if sys.argv[1:] else Path(scratch) / "report.html"
        data = open_network(wide, stations, Path(scratch))
        wall, cpu = time.perf_counter(), time.process_time()
        build_report(data, path)
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        size, page = path.stat().st_size / 1e6, path.read_text("utf-8")
    plots = [json.loads(text) for text in re.findall(r'<script type="application/json">(.*?)</script>', page)]
    period = next(plot for plot in plots if "updatemenus" in plot["layout"])
    kept = sum(peaks[line["name"]] in line["y"] for line in period["data"] if line["name"] in peaks)
    print(
        f"Report on {STATIONS} stations x {DAYS} days at 1 s: {len(plots)} plots, {wall:.0f} s, "
        f"{cpu:.0f} s CPU"
    )
    print(f"  size: {size:.1f} MB (target: under {MOST_MB})")
    print(f"  one-second peaks kept: {kept} of {STATIONS} (target: all)")
    return size < MOST_MB and kept == STATIONS


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
