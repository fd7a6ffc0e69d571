"""What commands print: results on standard output, everything else on standard error."""

import datetime as dt
import json
import math
import re
import sys
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import PurePath

from pyralog.cli.units import heading

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_SECONDS_BETWEEN_PLAIN_LINES = 5


def _printable(text: str) -> str:
    return _CONTROL_CHARACTERS.sub(lambda match: repr(match.group())[1:-1], text)


def say(text: str) -> None:
    """Tell the user something on standard error."""
    print(_printable(text), file=sys.stderr)


def show(text: str) -> None:
    """Print a line of the result."""
    print(_printable(text))


def _plain(value: object) -> object:
    if hasattr(value, "to_dicts"):
        return _plain(value.to_dicts())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, dt.date):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, dt.timedelta):
        return value.total_seconds()
    return str(value) if isinstance(value, PurePath) else value


def show_json(document: object) -> None:
    """Print one JSON document. Frames become lists of rows, times ISO 8601, and NaN null."""
    print(json.dumps(_plain(document), indent=2))


def show_table(rows: Sequence[Mapping[str, object]], units: Mapping[str, str] | None = None) -> None:
    """Print rows that share their keys as aligned columns, under headings that give their units."""
    if not rows:
        return
    headings = [heading(column, units or {}) for column in rows[0]]
    lines = [headings, *([_cell(_plain(value)) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        show("  ".join(cell.ljust(width) for cell, width in zip(line, widths, strict=True)).rstrip())


def _cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return "-" if value is None else str(value).replace("\n", " ")


@contextmanager
def progress(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a ``(done, total)`` callback that draws a bar on a terminal, and a line now and then in a log."""
    if sys.stderr.isatty():
        from rich.console import Console
        from rich.markup import escape
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(escape(_printable(description)), total=None)
            yield lambda done, total: bar.update(task, completed=done, total=total)
        return
    last = time.monotonic()

    def report(done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last >= _SECONDS_BETWEEN_PLAIN_LINES:
            last = time.monotonic()
            say(f"{description}: {done} of {total}")

    yield report
