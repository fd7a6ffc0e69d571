"""Wide tables, which have a column for each station."""

import re
from collections.abc import Collection

import polars as pl

from pyralog.errors import InputError
from pyralog.io.messages import listing, warn
from pyralog.io.quantities.vocabulary import QUANTITIES, RESULTS
from pyralog.io.series.channels import alike

_CHANNEL = re.compile(r"(?i)(ch|chan|channel|kanal|ai|ain|adc|input|g)[ _-]?\d\d?")
_ONE = "if only one is irradiance, name it with --column ghi=NAME"
_WAY_OUT = f"if they are stations, list them in --stations or pass --column 'ghi=*'; {_ONE}"


def weigh_evidence(
    source: str,
    values: dict[str, pl.Series],
    highest: dict[str, float],
    stations: Collection[str],
    *,
    typed: bool,
) -> bool:
    """Refuse columns that nothing shows to be stations. False where only a guess makes them that.

    Evidence is a name in the list of stations, names of one pattern, or readings that move together.
    The columns of a frame that was ``typed`` in a script were chosen by its author.
    """
    names = list(values)
    if {name.casefold() for name in names} & {name.casefold() for name in stations}:
        return True
    if len(names) > 1 and all(map(_CHANNEL.fullmatch, names)):
        raise InputError(f"{source}: {listing(names)} look like the channels of one logger; {_WAY_OUT}")
    if typed:
        return False
    peaks = sorted(highest.values())
    if len(peaks) < 2:
        return False
    usual = peaks[len(peaks) // 2]
    near = sum(usual / 3 <= peak <= usual * 3 for peak in peaks)
    if alike(names):
        if near <= len(peaks) / 2:
            warn(
                f"{source}: {listing(names)} were taken for stations, though they differ much in size; {_ONE}"
            )
        return False
    if near <= len(peaks) * 2 / 3 or not _move_together(list(values.values())[:50]):
        raise InputError(f"{source}: nothing shows what {listing(names)} hold; {_WAY_OUT}")
    if peaks[0] < peaks[-1] / 5:
        warn(
            f"{source}: each of {listing(names)} was taken for a station's irradiance, though they differ "
            f"much in size; {_ONE}"
        )
    return False


def doubt_shared(source: str, highest: dict[str, float], shared: list[pl.Series]) -> None:
    """Name the columns that were not taken for stations, though they are as bright as those that were."""
    peaks = sorted(highest.values())
    usual = peaks[len(peaks) // 2] if peaks else 0
    bright = [column.name for column in shared if usual > 150 and _reaches(column, usual / 2, usual * 1.5)]
    if bright:
        warn(f"{source}: {listing(bright)} was not taken for a station; if it is one, list it in --stations")


def _move_together(columns: list[pl.Series]) -> bool:
    """Over a day, the sun takes all stations up and down. A few rows show nothing either way."""
    sample = pl.DataFrame({str(n): v.gather_every(len(v) // 2000 + 1) for n, v in enumerate(columns)})
    first = pl.col("0")
    if len(sample) < 24 or not sample.select(first.min() < first.max() / 10).item():
        return True
    agreement = sample.select(pl.corr(first, name).alias(name) for name in sample.columns[1:]).row(0)
    return sum(value is None or not value < 0.3 for value in agreement) > len(agreement) / 2


def _reaches(column: pl.Series, low: float, high: float) -> bool:
    peak = column.max()
    return isinstance(peak, float) and low < peak < high and column.name not in (*QUANTITIES, *RESULTS)
