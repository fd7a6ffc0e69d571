"""Where days are computed: threads of this process, or the workers of a Dask cluster."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pyralog.errors import InputError
from pyralog.extras import missing_extra

# Polars spreads each day over the cores too. More days at once would add memory, not speed.
_MOST_LOCAL_DAYS = 4
_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    """``submit(function, *arguments)`` returns a future. ``slots`` of them keep every worker busy."""

    submit: Callable[..., Any]
    slots: int


@contextmanager
def open_workers(scheduler: str | None) -> Iterator[Workers]:
    """Threads, since Polars releases the interpreter lock; or the Dask scheduler at an address."""
    if scheduler is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        threads = min(cores, _MOST_LOCAL_DAYS)
        pool = ThreadPoolExecutor(threads)
        try:
            yield Workers(pool.submit, threads + 1)
        finally:
            pool.shutdown(cancel_futures=True)
        return
    try:
        from distributed import Client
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
        yield Workers(lambda *call: client.submit(*call, pure=False), 2 * threads)
