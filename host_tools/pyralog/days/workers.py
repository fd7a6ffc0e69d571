"""Where days are computed: threads of this process, or the workers of a Dask cluster."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pyralog.archive import is_archive
from pyralog.errors import InputError
from pyralog.extras import missing_extra

# Polars spreads each day over the cores too. More days at once would add memory, not speed.
_MOST_LOCAL_DAYS = 4
_CONNECT_SECONDS = 10

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Workers:
    """``submit(function, *arguments)`` returns a future. ``slots`` of them keep every worker busy."""

    submit: Callable[..., Any]
    slots: int


def _local_threads() -> int:
    """One more than the cores, since at any moment one is waiting for the interpreter's lock."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores + 1, _MOST_LOCAL_DAYS)


def in_parallel(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """``work`` of each item, in order, from this machine's threads."""
    if len(items := list(items)) < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(_local_threads()) as pool:
        return list(pool.map(work, items))


@contextmanager
def open_workers(scheduler: str | None, archive: Path | None = None) -> Iterator[Workers]:
    """Threads, since Polars releases the interpreter lock; or a Dask cluster that sees ``archive``."""
    if scheduler is None:
        threads = _local_threads()
        pool = ThreadPoolExecutor(threads)
        try:
            yield Workers(pool.submit, threads + 1)
        finally:
            pool.shutdown(cancel_futures=True)
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise missing_extra("cluster", "--scheduler") from None
    client: Any = Client
    try:
        client = client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"no Dask scheduler answers at {scheduler!r} ({error}); give the address that "
            "`dask scheduler` prints, as tcp://HOST:8786, or leave out --scheduler"
        ) from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            raise InputError(f"the Dask scheduler has no workers; start some with: dask worker {scheduler}")
        _require_able(client, archive)
        try:
            yield Workers(lambda *call: client.submit(*call, pure=False), 2 * threads)
        except (KilledWorker, CancelledError) as error:
            raise InputError(
                f"the Dask cluster lost a day ({type(error).__name__}); check that it is up and that each "
                "worker thread has 1 GB, then run again"
            ) from None


def _require_able(client: Any, archive: Path | None) -> None:
    """A worker that cannot see the archive would report its days as empty, and those would be cached."""
    for worker, seen in client.run(is_archive, archive or "", on_error="return").items():
        if isinstance(seen, Exception):
            raise InputError(
                f"the Dask worker {worker} cannot run Pyralog ({seen}); install this version there"
            )
        if archive and not seen:
            raise InputError(
                f"the Dask worker {worker} cannot see {archive}; mount it there at the same path"
            )
