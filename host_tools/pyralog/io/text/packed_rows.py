"""Rows that a spreadsheet holds in one cell each, since it opened the file with the wrong separator."""

import re

from pyralog.io.quantities.vocabulary import is_known_name

_SEPARATORS = "\t;|,"
_DECLARATION = r'(?i)\A\s*"?sep=([\t;|,])"?$'


def with_rows_unpacked(text: bytes, lines: list[str]) -> bytes | None:
    """The text as it was before such a saving, line for line. None if ``lines``, its first, show none.

    The spreadsheet has put quotes around the rows, empty cells after them, or its own ``sep=`` above them.
    """
    filled = [line for line in lines if line.strip()]
    rows = filled[len(filled) // 2 :][-20:]
    declared = re.match(_DECLARATION, filled[0]) if filled else None
    for outer in declared[1] if declared else "\t;,":
        row = rf'^(?:"([^"\n]*(?:""[^"\n]*)*)"|([^"\n{outer}]*))[{outer}]*$'
        wrapped = declared or any(line.endswith(('"', outer)) for line in rows)
        if not wrapped or not all(re.match(row, line) for line in rows):
            continue
        cells = [found[1] or found[2] or "" for line in filled if (found := re.match(row, line))]
        if _are_a_table(cells[-len(rows) :], cells):
            text = re.sub(_DECLARATION.encode(), _line_ends, text, count=1, flags=re.MULTILINE)
            return re.sub(row.encode(), _first_cell, text, flags=re.MULTILINE)
    return None


def _are_a_table(rows: list[str], lines: list[str]) -> bool:
    """Whether most ``rows`` split into as many cells as a header among ``lines``."""
    for inner in _SEPARATORS:
        counts = [row.count(inner) for row in rows]
        usual = max(counts, key=counts.count)
        headers = (line.split(inner) for line in lines if line.count(inner) == usual)
        if usual and any(is_known_name(name.strip('"')) for header in headers for name in header[:40]):
            return True
    return False


def _line_ends(found: re.Match[bytes]) -> bytes:
    return b"\n" * found[0].count(b"\n")


def _first_cell(found: re.Match[bytes]) -> bytes:
    return found[2] if found[1] is None else found[1].replace(b'""', b'"')
