"""Keeps exported text from running as a formula in a spreadsheet, and gives text back as it was typed."""

import polars as pl

# Text that already has apostrophes before such a sign gets one more, so that reading it back is exact.
_FORMULA = r"'*[\s]*[=+\-@＝＋－＠]"


def guard(text: pl.Series) -> pl.Series:
    """Put an apostrophe before text that starts like a formula."""
    return text.str.replace(f"^({_FORMULA})", "'$1") if text.str.contains(f"^{_FORMULA}").any() else text


def unguard(text: pl.Series) -> pl.Series:
    """The text that ``guard`` was given."""
    return text.str.replace(f"^'({_FORMULA})", "$1") if text.str.starts_with("'").any() else text


def as_typed(text: pl.Series) -> pl.Series:
    """Text that looks the same is made the same, whichever system's accents and spaces it has."""
    if (text.str.len_bytes() != text.str.len_chars()).any():
        text = text.str.normalize("NFC").str.replace_all("\xa0", " ", literal=True)
    return unguard(text)


def as_names(header: list[str]) -> list[str]:
    """A header's cells as typed, without the sign that makes its line a comment."""
    names = pl.Series(header, dtype=pl.String)
    return as_typed(pl.concat([names.head(1).str.replace(r"^#\s*(\S)", "$1"), names.slice(1)])).to_list()
