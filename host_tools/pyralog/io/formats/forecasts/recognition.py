"""Tells the forecast services' documents apart by what they hold."""

import re
from typing import Any

from pyralog.errors import InputError
from pyralog.io import limits
from pyralog.io.formats.forecasts import matrices
from pyralog.io.formats.forecasts.dwml import read_dwml
from pyralog.io.formats.forecasts.gridpoints import is_gridpoints, read_gridpoints
from pyralog.io.formats.forecasts.open_meteo import CSV_HEAD, documents_of_csv, is_open_meteo, read_open_meteo
from pyralog.io.messages import quoted
from pyralog.io.series import Series
from pyralog.io.text.decoding import parse_json
from pyralog.io.text.unpacking import too_large

_HEAD_BYTES = 200_000


def read_forecast_document(text: bytes, source: str) -> Series | None:
    """The forecast in UTF-8 ``text``, or None if that may be a plain table."""
    head = text[:_HEAD_BYTES].lstrip()
    is_json = re.match(rb"(?:/[/*][^\n]*\s*)?(?:\{|\[\s*\{)", head)
    is_dwml = head.startswith(b"<") and b"<dwml" in head
    # One place and one table is an ordinary CSV file, which may have been saved again in any way.
    csv = CSV_HEAD.match(head)
    is_csv = csv and (csv[1] or re.search(rb"\n\n\w*time,", text[csv.end() :]))
    if not (is_json or is_dwml or is_csv or ((b"HRLY" in head.upper()) and matrices.MARK.search(head))):
        return None
    if len(text) > limits.DOCUMENT_BYTES:
        raise too_large(source, limits.DOCUMENT_BYTES)
    if not (is_json or is_dwml or is_csv):
        return matrices.read_matrices(text.decode(), source)
    try:
        if is_dwml:
            return read_dwml(text.decode(), source)
        if is_csv:
            return read_open_meteo(documents_of_csv(text.decode()), source)
        # Open-Meteo writes an unknown elevation as nan, which is not JSON.
        text = re.sub(rb'("elevation": ?)nan\b', rb"\1null", text)
        return _read_json(parse_json(text.decode(), source), source)
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, OSError) as error:
        if isinstance(error, InputError) and str(error).startswith(source):
            raise
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:200]
        raise InputError(f"{source} is not a sound forecast: {cause}; download it again") from None


def _read_json(document: Any, source: str) -> Series:
    documents = document if isinstance(document, list) else [document]
    first = documents[0]
    if is_open_meteo(first):
        return read_open_meteo(documents, source)
    if is_gridpoints(first):
        return read_gridpoints(first, source)
    if "productText" in first:
        return matrices.read_matrices(first["productText"], source)
    if complaint := first.get("reason") or first.get("detail"):
        raise InputError(f"{source} is a service's error, {quoted(complaint)}; download the forecast again")
    if "periods" in first.get("properties", first):
        raise InputError(
            f"{source} is the NWS's worded forecast, which has no sky cover; "
            "download the same address without /forecast, or run: pyralog forecast get"
        )
    raise InputError(f"{source} is JSON, but not from NWS gridpoints or Open-Meteo; save a table as CSV")
