"""The last exception that the logger could not log itself, kept in the flash for the next start."""

import io
import os
import sys

_FILE = "crash.txt"
_LONGEST = 330  # with its heading, it fits a note


def describe(error: Exception) -> str:
    """The end of the traceback, which is the part that names the fault."""
    text = io.StringIO()
    sys.print_exception(error, text)
    return str(text.getvalue())[-_LONGEST:].strip()


def keep(error: Exception) -> str:
    """Save and return the description. A box that fails the same way at every start writes it once."""
    text = describe(error)
    if text != _read():
        try:
            with open(_FILE, "w") as file:
                file.write(text)
        except OSError:
            pass  # the console still shows it
    return text


def take() -> str:
    """What was kept, or "". It is given once."""
    text = _read()
    if text:
        os.remove(_FILE)
    return text


def _read() -> str:
    try:
        with open(_FILE) as file:
            return str(file.read(_LONGEST))
    except (OSError, ValueError):
        return ""
