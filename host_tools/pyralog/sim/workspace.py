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
    """Yield a scratch folder. If the block ends well, its ``parts`` take their places in ``out``."""
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file; give --out a folder")
    for part in parts:
        if (out / part).exists() and not (out / "archive" / _MARK).is_file():
            raise InputError(f"{out / part} exists and is not from a simulation; choose another --out")
    is_new = not out.exists()
    out.mkdir(parents=True, exist_ok=True)
    try:
        with TemporaryDirectory(prefix=".simulating-", dir=out) as name:
            scratch = Path(name)
            yield scratch
            (scratch / "archive" / _MARK).write_text("Simulated boxes made this. The next run replaces it.\n")
            for part in parts:
                if (out / part).exists():
                    (out / part).rename(scratch / f"earlier-{part}")
                (scratch / part).rename(out / part)
    except BaseException:
        if is_new:
            shutil.rmtree(out, ignore_errors=True)
        raise
