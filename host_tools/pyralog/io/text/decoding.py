"""Text and JSON files, in whatever encoding they were saved."""

import codecs
import json
import re
from collections.abc import Callable
from itertools import islice
from typing import Any, TypeAlias

from pyralog.errors import InputError
from pyralog.io import limits
from pyralog.io.messages import warn
from pyralog.io.quantities.vocabulary import is_known_name
from pyralog.io.text.unpacking import FilePath, read_bytes

# What a document holds is known only once its format is.
Json: TypeAlias = Any

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "cp949", "big5"]
_DOS_AND_MAC_PAGES = ["cp850", "mac_roman"]
_UNIT_SIGNS = re.compile(r"[°ºµ±·–—‘’“”€©®™\xa0]|(?<=m)[²³]|\bø\b")
_WESTERN_WORD = re.compile(r"[ -~]*(?:[À-ÖØ-öø-ÿŒœ]{1,2}(?:[ -~]+|$))*")


def read_text(path: FilePath) -> str:
    """The text of a file of at most 64 MiB, with ``\\n`` ending its lines. It may be compressed."""
    return to_utf8(read_bytes(path, limits.DOCUMENT_BYTES), path).decode()


def read_json(path: FilePath) -> Json:
    """The document in a JSON file. An error gives the line, and never a value, which may be a secret."""
    return parse_json(read_text(path), path)


def parse_json(text: str, path: FilePath) -> Json:
    """The document in ``text``, which came from ``path``."""

    def without_repeats(pairs: list[tuple[str, Json]]) -> dict[str, Json]:
        entries: dict[str, Json] = {}
        for key, value in pairs:
            if entries.setdefault(key, value) is not value and entries[key] != value:
                raise InputError(f"{path} gives {key[:60]!r} twice, with different values; keep one")
        return entries

    if not text.strip():
        raise InputError(f"{path} is empty; it should hold JSON")
    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path} line {error.lineno}, column {error.colno}: not valid JSON; {_json_advice(error)}"
        ) from None
    except (RecursionError, ValueError):
        raise InputError(f"{path} is JSON that nests too deeply or has too long a number") from None


def _json_advice(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if after.startswith(("//", "/*", "#")):
        return "take out the comment"
    if after.startswith(("'", "“", "”", "‘", "„")):
        return 'use straight double quotes (")'
    if (before.endswith(",") and after.startswith(("}", "]"))) or "trailing comma" in error.msg:
        return "take out the comma before the closing bracket"
    if not after or error.msg.startswith("Unterminated"):
        return "the file is cut off, or a bracket or quote is not closed"
    return f"correct it ({error.msg[0].lower()}{error.msg[1:]})"


def to_utf8(content: bytes, path: FilePath, on_guess: Callable[[str], None] = warn) -> bytes:
    """Text as UTF-8, with no byte-order mark, ``\\n`` line ends, and no code fence around it.

    ``on_guess`` is told where letters depend on a guess of the code page.
    """
    wide = next((name for mark, name in _MARKS.items() if content.startswith(mark)), _unmarked_utf16(content))
    if wide:
        content = content.decode(wide, "replace").encode()
    head = content[:4096]
    if len(re.findall(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]", head)) > len(head) / 25 or head.startswith(b"%PDF"):
        raise InputError(f"{path} is not text, Parquet or a workbook; save it as CSV")
    if b"\x00" in content:  # what a power cut leaves at the end of a logger's file
        content = content.replace(b"\x00", b"")
    if not content.isascii():
        content = _from_code_page(content, path, on_guess).replace(codecs.BOM_UTF8, b"")
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content = content.removesuffix(b"\x1a")
    if fence := re.match(rb"\s{0,99}```\w*", content):
        content = content[fence.end() :].rstrip().removesuffix(b"```")
    return content


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 4 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _from_code_page(content: bytes, path: FilePath, on_guess: Callable[[str], None]) -> bytes:
    try:
        content.decode()
        return content
    except UnicodeDecodeError as error:
        first_fault, start = error.start, max(0, error.start - 20_000)
        if error.reason == "unexpected end of data" and not content[start : error.start].isascii():
            return content[: error.start]
    declared = re.match(rb"<\?xml[^>]{0,60}encoding=[\"']((?:ISO-8859|windows)-\d+)", content, re.IGNORECASE)
    if declared:
        return content.decode("cp1252", "replace").encode()
    runs = re.finditer(rb"(?:[\x80-\xff][@-~]?|[A-Za-z])+", content[start : start + limits.MIB])
    words = list(islice((run[0][:200] for run in runs if not run[0].isascii()), 500))
    if sum("\ufffd" not in word.decode("utf-8", "replace") for word in words) > len(words) / 2:
        line = content.count(b"\n", 0, first_fault) + 1
        warn(f"{path} line {line} has a byte that is not UTF-8, unlike the rest; it was read as \ufffd")
        return content.decode("utf-8", "replace").encode()
    lettered = [word for word in words if not _UNIT_SIGNS.sub("", word.decode("cp1252", "replace")).isascii()]
    page = _guess_code_page(words) if lettered else "cp1252"
    if lettered:
        on_guess(
            f"{path} is not UTF-8 and was read as {page}, which gives "
            f"{lettered[0].decode(page, 'replace')[:40]!r}; if that is wrong, save it as UTF-8"
        )
    return content.decode(page, "replace").encode()


def _guess_code_page(words: list[bytes]) -> str:
    """A few words are too few for statistics, so Western text and known column names go first."""
    from charset_normalizer import from_bytes

    pages = _CODE_PAGES + _DOS_AND_MAC_PAGES
    known = {page: sum(is_known_name(word.decode(page, "replace")) for word in words[:50]) for page in pages}
    best = max(pages, key=known.__getitem__)
    western = (_UNIT_SIGNS.sub("", word.decode("cp1252", "replace")) for word in words)
    if all(_WESTERN_WORD.fullmatch(word) for word in western):
        return "cp1252"
    if known[best] > known["cp1252"]:
        return best
    guess = from_bytes(b" ".join(words), cp_isolation=pages[1:]).best()
    return guess.encoding if guess else "cp1252"
