"""Run a task on each solar day of a body of data: in parallel, in flat memory, and only once."""

import datetime as dt
import functools
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar, cast

import polars as pl

from pyralog.errors import InputError
from pyralog.io import Data
from pyralog.variability.day_cache import DayCache, UnkeyableError, cache_folder, code_version, key_of
from pyralog.variability.solar_days import SolarDay, solar_days, solar_offset, utc_dates
from pyralog.variability.workers import open_workers

Result = TypeVar("Result", pl.DataFrame, dict[str, pl.DataFrame])
Progress = Callable[[int, int], None]

# Below this many samples, the fixed cost of a task outweighs its arithmetic.
_SAMPLES_WORTH_A_TASK = 200_000
_MOST_DAYS_IN_A_TASK = 128


def map_days(
    data: Data,
    task: Callable[[pl.DataFrame, SolarDay], Result],
    *,
    columns: Sequence[str] | None = None,
    stations: Sequence[str] | None = None,
    margin: dt.timedelta = dt.timedelta(0),
    length: int = 1,
    scheduler: str | None = None,
    cache: bool = True,
    progress: Progress | None = None,
) -> Iterator[Result]:
    """Yield ``task(samples, day)`` for each solar day that has samples, in order of date.

    ``samples`` is ``data.read`` of the day and ``margin`` on either side. A task returns a frame, or a
    dict of frames. With ``length``, a task gets that many days at once. Only a few days are in memory.

    Days run in threads, or on the Dask cluster at ``scheduler``, whose workers must see an archive at the
    same path. Pyralog's own tasks (functions, or ``functools.partial`` of them) are cached, keyed on the
    day's data, the parameters and the code.
    """
    dates = set(data.days())
    days = solar_days(sorted(dates), solar_offset(data), length)
    store = DayCache(cache_folder())
    task_key = _task_key(data, task, columns, stations, margin) if cache else None
    fingerprint = functools.cache(data.fingerprint)
    read = functools.partial(_read_day, data, columns=columns, stations=stations, margin=margin)
    waiting: deque[tuple[str | None, Any]] = deque()
    done = 0

    def finish() -> Iterator[Result]:
        nonlocal done
        key, result = waiting.popleft()
        if not isinstance(result, pl.DataFrame | dict):
            result = result.result()
            if key:
                store.store(key, result)
        done += 1
        if progress:
            progress(done, len(days))
        if not isinstance(result, dict) or result:
            yield cast(Result, result)

    with open_workers(scheduler) as workers:
        for day in days:
            key = None
            if task_key:
                touched = dates.intersection(utc_dates(day.start - margin, day.end + margin))
                key = key_of(task_key, day, [fingerprint(date) for date in sorted(touched)])
            if key and (kept := store.load(key)) is not None:
                waiting.append((None, kept))
            elif scheduler and data.archive is None:
                # Files are in this process's memory: send a worker its own day, not all of them.
                waiting.append((key, workers.submit(_run, task, read(day), day)))
            else:
                waiting.append((key, workers.submit(_run, task, read, day)))
            if len(waiting) >= workers.slots:
                yield from finish()
        while waiting:
            yield from finish()
    if task_key:
        store.prune()


def days_worth_a_task(data: Data) -> int:
    """A ``length`` for `map_days`: 1 for a network at 1 s, months for one sensor at 15 minutes."""
    samples_a_day = data.stations.height * (dt.timedelta(days=1) / data.interval)
    return max(1, min(_MOST_DAYS_IN_A_TASK, int(_SAMPLES_WORTH_A_TASK / max(samples_a_day, 1))))


def gather_tables(results: Iterator[dict[str, pl.DataFrame]]) -> dict[str, pl.DataFrame]:
    """Join the tables of the same name from each day."""
    parts: dict[str, list[pl.DataFrame]] = {}
    for result in results:
        for name, table in result.items():
            parts.setdefault(name, []).append(table)
    if not parts:
        raise InputError("there are no samples to analyse; check DATA, --from and --to")
    return {name: pl.concat(tables, how="diagonal_relaxed", rechunk=True) for name, tables in parts.items()}


def _task_key(data: Data, *parameters: object) -> str | None:
    try:
        return key_of(code_version(), data.label, data.interval, parameters)
    except UnkeyableError:
        return None


def _read_day(
    data: Data,
    day: SolarDay,
    *,
    columns: Sequence[str] | None,
    stations: Sequence[str] | None,
    margin: dt.timedelta,
) -> pl.DataFrame:
    return data.read(start=day.start - margin, end=day.end + margin, stations=stations, columns=columns)


def _run(
    task: Callable[[pl.DataFrame, SolarDay], Result],
    source: pl.DataFrame | Callable[[SolarDay], pl.DataFrame],
    day: SolarDay,
) -> Result | dict[str, pl.DataFrame]:
    """The task's result, or an empty dict for a day with no samples of its own."""
    samples = source if isinstance(source, pl.DataFrame) else source(day)
    return task(samples, day) if samples.select(day.holds().any()).item() else {}
