"""A result folder whose parts appear whole or not at all, and replace only those of an earlier simulation."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from pyralog.errors import InputError

_MARK = "SIMULATED.txt"


@contextmanager
def building(out: Path, parts: Sequence[str]) -> Iterator[Path]:
    """Yield a scratch folder. If the block ends well, what it made of ``parts`` moves into ``out``."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; give --out a folder")
    for part in parts:
        mark = out / "archive" / _MARK if (out / "archive").exists() else out / _MARK
        if (out / part).exists() and not mark.is_file():
            raise InputError(f"{out / part} exists and is not from a simulation; choose another --out")
    is_new = not out.exists()
    out.mkdir(parents=True, exist_ok=True)
    try:
        with TemporaryDirectory(prefix=".simulating-", dir=out) as name:
            scratch = Path(name)
            yield scratch
            marked = scratch / "archive" if (scratch / "archive").exists() else scratch
            (marked / _MARK).write_text("A simulation made this. The next run replaces it.\n")
            for part in (*parts, _MARK):
                if (out / part).exists():
                    (out / part).rename(scratch / f"earlier-{part}")
                if (scratch / part).exists():
                    (scratch / part).rename(out / part)
    except BaseException:
        if is_new:
            shutil.rmtree(out, ignore_errors=True)
        raise
