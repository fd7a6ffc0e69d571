"""One station's UTC day, as a frame and as a Parquet file.

Blocks decode as quickly as Parquet does, so Pyralog reads only them. The Parquet is for other tools.
"""

import datetime as dt
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import accumulate
from pathlib import Path

import polars as pl

from pyralog.archive.catalog import Catalog, catalog_of, day_of, unix_time
from pyralog.archive.decode import decode, one_a_second
from pyralog.archive.layout import partition_name
from pyralog.archive.stamping import DAY_S
from pyralog.atomic import replacing

THREADS = min(4, (os.cpu_count() or 1) + 1)  # Polars frees the interpreter's lock
_DAYS_AT_ONCE = 4  # in each thread; they share the fixed cost of a query
_STORED = ("time", "ghi", "clearsky_index", "flags")
_DIGEST = "pyralog.digest"
_UNREADABLE = (OSError, pl.exceptions.PolarsError, pl.exceptions.PanicException)


def read_days(catalog: Catalog, first: int, end: int, columns: Sequence[str]) -> Iterator[pl.DataFrame]:
    """The samples from one Unix time up to another by the box's own calibration, 24 hours at a time.

    ``columns`` must include ``time``. No frame is empty.
    """
    offset = first % DAY_S
    low, high = day_of(first), day_of(max(first, end - 1))
    midnights = [unix_time(day) for day in catalog.days if low <= day <= high]
    for start in sorted(
        {midnight + shift for midnight in midnights for shift in (offset, -(-offset % DAY_S))}
    ):
        stop = min(start + DAY_S, end)
        if first <= start < stop and (placed := catalog.placed_within(start, stop)):
            samples = one_a_second(placed, columns)
            if not all(start <= (each.start or 0) <= stop - each.samples for each in placed):
                bounds = pl.Series([start, stop]) * 1_000_000
                top, bottom = samples["time"].to_physical().search_sorted(bounds, "left")
                samples = samples[top:bottom]
            yield samples


def refresh(
    root: Path, stations: Sequence[str], rebuild: bool, progress: Callable[[int, int], None] | None
) -> int:
    """Bring the derived files of ``stations`` up to date, and give the number of days written."""
    jobs = []
    for station in stations:
        catalog = catalog_of(root, station, afresh=rebuild)
        if not catalog.segments:
            continue
        catalog.save()
        _remove_leftovers(catalog)
        jobs += [(catalog, day) for day in catalog.days if rebuild or not is_current(catalog, day)]
    write_days(jobs, progress)
    return len(jobs)


def write_days(
    jobs: list[tuple[Catalog, dt.date]], progress: Callable[[int, int], None] | None = None
) -> None:
    """Write the Parquet file of each of these days, in parallel."""
    pool = ThreadPoolExecutor(THREADS)
    try:
        batches = [jobs[first : first + _DAYS_AT_ONCE] for first in range(0, len(jobs), _DAYS_AT_ONCE)]
        for done in accumulate(pool.map(_write_together, batches)):
            if progress:
                progress(done, len(jobs))
    finally:
        pool.shutdown(cancel_futures=True)


def is_current(catalog: Catalog, day: dt.date) -> bool:
    """Whether the day's Parquet file was made from the blocks that there are now."""
    try:
        with _path(catalog, day).open("rb") as file:
            return pl.read_parquet_metadata(file).get(_DIGEST) == catalog.digest(day)
    except _UNREADABLE:
        return False


def _write_together(jobs: list[tuple[Catalog, dt.date]]) -> int:
    """Make these days' Parquet files. They need no sync: one that is torn is ignored, and made again."""
    with ExitStack() as stack:
        sinks = []
        for catalog, day in jobs:
            days = read_days(catalog, unix_time(day), unix_time(day) + DAY_S, _STORED)
            samples = pl.concat([*days] or [decode([], _STORED)]).lazy().cast({pl.Float64: pl.Float32})
            scratch = stack.enter_context(replacing(_path(catalog, day), durable=False))
            file, metadata = stack.enter_context(scratch.open("wb")), {_DIGEST: catalog.digest(day)}
            sinks.append(
                samples.sink_parquet(
                    file, compression="snappy", statistics=False, metadata=metadata, lazy=True
                )
            )
        try:
            pl.collect_all(sinks, optimizations=pl.QueryOptFlags.none())
        except pl.exceptions.ComputeError as error:  # how Polars reports a full disk
            raise OSError(f"cannot write in {_folder(jobs[0][0]).parent}: {error}") from None
    return len(jobs)


def _remove_leftovers(catalog: Catalog) -> None:
    """Delete the files of days whose samples were since stamped into another, and those of killed writers."""
    current = {day.isoformat() for day in catalog.days}
    for path in _folder(catalog).glob("????-??-??.parquet"):
        if path.stem not in current:
            path.unlink(missing_ok=True)
    for path in _folder(catalog).glob(".*.part"):
        with suppress(FileNotFoundError):
            if time.time() - path.stat().st_mtime > 3600:
                path.unlink()


def _folder(catalog: Catalog) -> Path:
    return catalog.root / "parquet" / partition_name(catalog.station)


def _path(catalog: Catalog, day: dt.date) -> Path:
    return _folder(catalog) / f"{day.isoformat()}.parquet"
