"""The last exception that the logger could not log itself, kept in the flash for the next start."""

import io
import sys

FILE = "crash.txt"
_LONGEST = 330  # with its heading, it fits a note


def describe(error: Exception) -> str:
    """The end of the traceback, which is the part that names the fault."""
    text = io.StringIO()
    sys.print_exception(error, text)
    return str(text.getvalue())[-_LONGEST:].strip()


def keep(error: Exception) -> str:
    """Save and return the description. A box that fails the same way at every start writes it once."""
    text = describe(error)
    if text != kept():
        try:
            with open(FILE, "w") as file:
                file.write(text)
        except OSError:
            pass  # the console still shows it
    return text


def kept() -> str:
    """What was kept, or ""."""
    try:
        with open(FILE) as file:
            return str(file.read(_LONGEST))
    except (OSError, ValueError):
        return ""
