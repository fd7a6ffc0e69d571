"""Keeps text from running as a formula when a spreadsheet opens an export, and undoes that on reading."""

import polars as pl

# Text that already has apostrophes before such a sign gets one more, so that reading it back is exact.
_FORMULA = r"'*[\s]*[=+\-@＝＋－＠]"


def guard(text: pl.Series) -> pl.Series:
    """Put an apostrophe before text that starts like a formula."""
    return text.str.replace(f"^({_FORMULA})", "'$1") if text.str.contains(f"^{_FORMULA}").any() else text


def unguard(text: pl.Series) -> pl.Series:
    """The text that ``guard`` was given."""
    return text.str.replace(f"^'({_FORMULA})", "$1") if text.str.starts_with("'").any() else text
