"""One station's UTC day, as a frame and as a Parquet file.

Blocks decode as quickly as Parquet does, so Pyralog reads only them. The Parquet is for other tools.
"""

import datetime as dt
import os
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import polars as pl

from pyralog.archive.catalog import Catalog, catalog_of, day_of, unix_time
from pyralog.archive.decode import decode, one_a_second
from pyralog.archive.layout import partition_name
from pyralog.archive.stamping import DAY_S
from pyralog.atomic import replacing

THREADS = min(4, (os.cpu_count() or 1) + 1)  # each holds one day; Polars frees the interpreter's lock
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
        jobs += [(catalog, day) for day in catalog.days if rebuild or not _is_current(catalog, day)]
    pool = ThreadPoolExecutor(THREADS)
    try:
        for done, _ in enumerate(pool.map(lambda job: _write_day(*job), jobs), 1):
            if progress:
                progress(done, len(jobs))
    finally:
        pool.shutdown(cancel_futures=True)
    return len(jobs)


def _is_current(catalog: Catalog, day: dt.date) -> bool:
    """Whether the day's Parquet file was made from the blocks that there are now."""
    path = _path(catalog, day)
    try:
        status = path.stat()
        return _digest_in(path, (status.st_ino, status.st_mtime_ns, status.st_size)) == catalog.digest(day)
    except _UNREADABLE:
        return False


@lru_cache(maxsize=1024)  # a long pull asks about the same days again and again
def _digest_in(path: Path, identity: tuple[int, int, int]) -> str | None:
    with path.open("rb") as file:
        return pl.read_parquet_metadata(file).get(_DIGEST)


def _write_day(catalog: Catalog, day: dt.date) -> None:
    """Make the day's Parquet file. It needs no sync: one that is torn is ignored, and made again."""
    days = read_days(catalog, unix_time(day), unix_time(day) + DAY_S, _STORED)
    samples = pl.concat([*days] or [decode([], _STORED)]).lazy().cast({pl.Float64: pl.Float32})
    metadata = {_DIGEST: catalog.digest(day)}
    with replacing(_path(catalog, day), durable=False) as scratch, scratch.open("wb") as file:
        try:
            samples.sink_parquet(file, compression="snappy", statistics=False, metadata=metadata)
        except pl.exceptions.ComputeError as error:  # how Polars reports a full disk
            raise OSError(f"cannot write {_path(catalog, day)}: {error}") from None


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
    return _partition(catalog.root, catalog.station)


@lru_cache(maxsize=64)
def _partition(root: Path, station: str) -> Path:
    return root / "parquet" / partition_name(station)


def _path(catalog: Catalog, day: dt.date) -> Path:
    return _folder(catalog) / f"{day.isoformat()}.parquet"
