"""Results of finished days, kept in the user's cache folder. Deleting it costs only time."""

import contextlib
import dataclasses
import datetime as dt
import enum
import functools
import hashlib
import inspect
import io
import os
import sys
import zipfile
from collections.abc import Mapping
from pathlib import Path, PurePath

import polars as pl

import pyrabox
from pyralog.atomic import replacing

Tables = pl.DataFrame | dict[str, pl.DataFrame]

MAX_BYTES = 2 * 1024**3
_SUFFIX = ".day"
_ONLY_TABLE = "."
_PLAIN = (str, bytes, int, float, dt.date, dt.timedelta, enum.Enum, PurePath, type(None))


class UnkeyableError(TypeError):
    """A value has no description that is sure to change when the value does."""


def cache_folder() -> Path:
    """``PYRALOG_CACHE`` if it is set, else the system's place for a user's caches."""
    if chosen := os.environ.get("PYRALOG_CACHE"):
        return Path(chosen)
    usual = {"win32": "~/AppData/Local", "darwin": "~/Library/Caches"}.get(sys.platform, "~/.cache")
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME") or usual
    return Path(os.path.expanduser(base)) / "pyralog" / "days"


@functools.cache
def code_version() -> str:
    """A digest of the dates of Pyralog's own source and tables, so that an edit or an upgrade recomputes."""
    digest = hashlib.sha256(pl.__version__.encode())
    for package in (Path(__file__).parents[1], pyrabox.__path__[0]):
        for folder, inner, files in os.walk(package):
            inner[:] = sorted(name for name in inner if name != "__pycache__")
            for name in sorted(files):
                with contextlib.suppress(OSError):
                    status = os.stat(os.path.join(folder, name))
                    digest.update(f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns};".encode())
    return digest.hexdigest()


def key_of(*values: object) -> str:
    """A digest of functions and parameters that is the same in every run."""
    return hashlib.sha256(_describe(values).encode()).hexdigest()


def _describe(value: object) -> str:
    if isinstance(value, _PLAIN):
        return repr(value)
    if isinstance(value, list | tuple):
        return f"[{','.join(map(_describe, value))}]"
    if isinstance(value, set | frozenset):
        return _describe(sorted(map(_describe, value)))
    if isinstance(value, Mapping):
        return _describe(list(value.items()))
    if isinstance(value, pl.Series):
        return _describe(value.to_frame())
    if isinstance(value, pl.DataFrame):
        rows = value.with_row_index("__row").hash_rows(seed=0).sum() if value.height else 0
        return f"{value.schema}{rows}"
    if isinstance(value, functools.partial):
        return _describe([value.func, value.args, value.keywords])
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return _describe(
            [type(value).__qualname__, [getattr(value, f.name) for f in dataclasses.fields(value)]]
        )
    if inspect.isfunction(value):
        name = f"{value.__module__}.{value.__qualname__}"
        if name.startswith("pyralog.") and "<" not in name:
            return name
    # A caller's own function may depend on anything, so its results are never kept.
    raise UnkeyableError(type(value).__name__)


class DayCache:
    """Zip files of Parquet tables. A damaged entry is a miss; a read-only folder is no error."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def load(self, key: str) -> Tables | None:
        file = self.folder / f"{key}{_SUFFIX}"
        try:
            with zipfile.ZipFile(file) as entry:
                tables = {name: pl.read_parquet(entry.read(name)) for name in entry.namelist()}
        except (OSError, EOFError, RuntimeError, ValueError, zipfile.BadZipFile, pl.exceptions.PolarsError):
            return None
        with contextlib.suppress(OSError):
            os.utime(file)
        return tables.get(_ONLY_TABLE, tables)

    def store(self, key: str, result: Tables) -> None:
        tables = result if isinstance(result, dict) else {_ONLY_TABLE: result}
        with contextlib.suppress(OSError):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with (
                replacing(self.folder / f"{key}{_SUFFIX}", durable=False) as scratch,
                zipfile.ZipFile(scratch, "w") as entry,
            ):
                for name, table in tables.items():
                    buffer = io.BytesIO()
                    table.write_parquet(buffer, compression="lz4", statistics=False)
                    entry.writestr(name, buffer.getvalue())

    def prune(self, max_bytes: int = MAX_BYTES) -> None:
        """Remove the entries used longest ago until the rest fit."""
        with contextlib.suppress(OSError):
            entries = [(file.stat(), file) for file in self.folder.glob(f"{'?' * 64}{_SUFFIX}")]
            total = 0
            for status, file in sorted(entries, key=lambda entry: -entry[0].st_mtime):
                total += status.st_size
                if total > max_bytes:
                    file.unlink()
