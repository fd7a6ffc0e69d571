"""Tells formats apart by what a file holds. A new format is one new module in a folder beside this one.

The module has a ``NAME``, and one or more of the functions below. Each returns None for a file that is not
its own, and otherwise a ``Sheet`` with what the format states, or a finished ``Series``.

    from_stored(content, source)    the bytes as they are stored, such as a zip of several files
    from_bytes(content, source)     the bytes once they are unpacked
    from_json(document, source)     a JSON document
    from_text(text, source)         any other text, as UTF-8
    from_grid(grid)                 the first rows of delimited text or of a workbook
    from_sheet(sheet)               a table whose header was found without the format's help
"""

import importlib
import pkgutil
import re
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from pyralog.errors import InputError
from pyralog.io import formats, limits
from pyralog.io.formats.preamble import with_preamble
from pyralog.io.messages import quoted, warn
from pyralog.io.series import Series
from pyralog.io.text.decoding import Json, parse_json
from pyralog.io.text.grid import Grid
from pyralog.io.text.sheet import Sheet
from pyralog.io.text.tables import grid_of_text, load
from pyralog.io.text.unpacking import FilePath, read_stored, too_large, unpacked

_MODULES = [
    module
    for found in pkgutil.walk_packages(formats.__path__, f"{formats.__name__}.")
    if found.name != __name__ and hasattr(module := importlib.import_module(found.name), "NAME")
]
_DAMAGE = (
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    OSError,
    pl.exceptions.PolarsError,
)


def read_file(path: FilePath, keeps_text: Callable[[str], bool], *, series: bool) -> Sheet | Series:
    """What a file holds. A table that no format knows by its first rows still has to pass ``recognised``.

    ``keeps_text`` and ``series`` are those of ``delimited_grid``.
    """
    source, content = str(path), read_stored(path, limits.TABLE_BYTES)
    if found := _ask("from_stored", source, content, source):
        return found
    content = unpacked(content, path, limits.TABLE_BYTES)
    guesses: list[str] = []
    loaded = _ask("from_bytes", source, content, source) or load(content, source, guesses.append)
    del content
    if isinstance(loaded, bytes):
        loaded = read_document(loaded, source) or grid_of_text(loaded, source, keeps_text, series=series)
    found = (_ask("from_grid", source, loaded) or loaded.sheet) if isinstance(loaded, Grid) else loaded
    # A format that knows its own columns is read alike whichever letters their names got.
    if guesses and not (isinstance(found, Sheet) and found.closed):
        warn(guesses[0])
    return found


def recognised(sheet: Sheet) -> Sheet | Series:
    """A table, with what is known of the program that wrote it, and what it says above its header."""
    found = sheet if sheet.format else _ask("from_sheet", sheet.source, sheet) or sheet
    return with_preamble(found) if isinstance(found, Sheet) else found


def read_document(text: bytes, source: str) -> Sheet | Series | None:
    """What UTF-8 ``text`` holds, or None if that may be a delimited table."""
    if not re.match(rb"\s{0,999}(?:/[/*][^\n]*\s*)?(?:\{|\[\s*\[?\s*\{)", text):
        return _ask("from_text", source, text, source)
    if len(text) > limits.DOCUMENT_BYTES:
        raise too_large(source, limits.DOCUMENT_BYTES)
    # Open-Meteo writes an unknown elevation as nan, which is not JSON.
    document = parse_json(re.sub(rb'("elevation": ?)nan\b', rb"\1null", text).decode(), source)
    if found := _ask("from_json", source, document, source):
        return found
    raise _unknown_json(document, source)


def _ask(function: str, source: str, *arguments: object) -> Sheet | Series | None:
    for module in (module for module in _MODULES if hasattr(module, function)):
        try:
            found: Sheet | Series | None = getattr(module, function)(*arguments)
        except _DAMAGE as error:
            if isinstance(error, InputError) and str(error).startswith(source):
                raise
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).split("\n")[0][:200]
            what = "forecast" if ".forecasts." in module.__name__ else f"{module.NAME} file"
            raise InputError(f"{source} is not a sound {what}: {cause}; download it again") from None
        if isinstance(found, Series):
            found.account.format = module.NAME
            return found
        if found:
            return replace(found, format=found.format or module.NAME)
    return None


def _unknown_json(document: Json, source: str) -> InputError:
    first = document[0] if isinstance(document, list) else document
    if isinstance(first, dict) and (
        said := first.get("reason") or first.get("detail") or first.get("message")
    ):
        return InputError(f"{source} is a service's error, {quoted(said)}; download it again")
    known = ", ".join(sorted(module.NAME for module in _MODULES if hasattr(module, "from_json")))
    return InputError(
        f"{source} is JSON, but not from NWS gridpoints or another of {known}; save a table as CSV"
    )
