"""Which days a model is fitted on, and which it is scored on."""

import datetime as dt
from typing import NamedTuple

import polars as pl

from pyralog.errors import InputError

SCHEMES = {
    "blocks": "five blocks of days held out in turn",
    "weeks": "every fourth week held out in turn",
    "forward": "each of the last three fifths predicted from the days before it",
}
FEWEST_DAYS = 10
# A held-out block of a longer record would be a whole season that the fit has never seen.
_DAYS_FOR_WEEKS = 16 * 7


class Split(NamedTuple):
    fitted: pl.Series
    scored: pl.Series


def usual_scheme(days: pl.Series) -> str:
    """Blocks for a short record, and weeks for a long one."""
    return "weeks" if len(days) >= _DAYS_FOR_WEEKS else "blocks"


def folds(days: pl.Series, scheme: str, *, blocks: int = 5) -> list[pl.Series]:
    """Sorted ``days`` dealt into sets that are held out in turn."""
    if scheme == "weeks":
        # Only the weeks that have days are counted, or a pattern of gaps could leave a fold empty.
        number = ((days - days[0]).dt.total_days() // 7).rle_id() % 4
    else:
        number = pl.int_range(len(days), eager=True) * blocks // len(days)
    return [days.filter(number == each) for each in number.unique().sort()]


def inner_folds(days: pl.Series) -> list[pl.Series]:
    """Folds for choosing a model within the days that it may be fitted on."""
    return folds(days, "weeks" if len(days) >= _DAYS_FOR_WEEKS * 3 // 4 else "blocks", blocks=4)


def splits(days: pl.Series, holdout: str | dt.date) -> list[Split]:
    """The splits of a scheme, or the one split at a date: fitted before it, and scored from it on."""
    if isinstance(holdout, dt.date):
        split = Split(days.filter(days < holdout), days.filter(days >= holdout))
        if len(split.fitted) < FEWEST_DAYS or split.scored.is_empty():
            raise InputError(
                f"--holdout {holdout} leaves {len(split.fitted)} days to fit and {len(split.scored)} to "
                f"score; {FEWEST_DAYS} and 1 are needed, and the data runs from {days[0]} to {days[-1]}"
            )
        return [split]
    parts = folds(days, holdout)
    if holdout == "forward":
        return [Split(days.filter(days < part[0]), part) for part in parts[2:]]
    if len(parts) < 4:
        raise InputError(
            f"--holdout weeks needs four weeks, and there are {len(days)} days; use --holdout blocks"
        )
    return [Split(days.filter(~days.is_in(part.implode())), part) for part in parts]


def parse_holdout(holdout: str | dt.date) -> str | dt.date:
    """A scheme's name, ``auto``, or a date."""
    if isinstance(holdout, dt.datetime):
        return holdout.date()
    if isinstance(holdout, dt.date) or holdout == "auto" or holdout in SCHEMES:
        return holdout
    try:
        return dt.date.fromisoformat(holdout)
    except ValueError:
        raise InputError(
            f"--holdout {holdout!r} is not auto, {', '.join(SCHEMES)} or a first day to score, as YYYY-MM-DD"
        ) from None
