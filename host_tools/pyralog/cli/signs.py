"""Signs such as ² and °, on a terminal or pipe whose encoding lacks them."""

import codecs
import io
import sys
import unicodedata

_SPELLINGS = {
    "°": "deg", "±": "+/-", "µ": "u", "×": "x", "·": "*", "−": "-", "–": "-", "—": "-", "→": "->", "≥": ">=",
    "≤": "<=", "≈": "~", "‘": "'", "’": "'", "“": '"', "”": '"',
}  # fmt: skip


def spell_out_signs() -> None:
    """Make both streams write W/m2 or deg where their encoding has no ² or °, instead of failing."""
    codecs.register_error("pyralog", _spelled_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="pyralog")


def _spelled_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    signs = error.object[error.start : error.end]
    bare = (
        _SPELLINGS.get(sign) or unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
        for sign in signs
    )
    return "".join(plain or ascii(sign)[1:-1] for sign, plain in zip(signs, bare, strict=True)), error.end
