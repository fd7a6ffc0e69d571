"""The wording that the readers' messages share."""

import warnings
from collections.abc import Sequence

from pyralog.errors import PyralogWarning

# Faults in up to this share of the rows become gaps, with a warning. More means that the file was misjudged.
TOLERATED_SHARE = 0.01


def warn(message: str) -> None:
    """Warn with a ``PyralogWarning``."""
    warnings.warn(message, PyralogWarning, stacklevel=3)


def quoted(cell: object) -> str:
    """A cell of a file, short enough for a message."""
    text = "" if cell is None else str(cell)
    return f'"{text[:100]}…"' if len(text) > 100 else f'"{text}"'


def listing(names: Sequence[str], most: int = 12) -> str:
    """Names for a message."""
    shown = ", ".join(map(quoted, names[:most]))
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown or "none"


def and_more(count: int) -> str:
    """What follows the first of ``count`` faults."""
    return f" (and {count - 1:,} more like it)" if count > 1 else ""
