"""The Baseline Surface Radiation Network's limits on global irradiance (Long and Dutton, version 2)."""

import datetime as dt

import polars as pl

from pyralog.days.grid import MINUTE, Grid, where
from pyralog.quality.flags import Quality

_POSSIBLE_LOW, _RARE_LOW = -4.0, -2.0  # W/m²
# A thermopile cools to the night sky. BSRN calls that impossible, but it reads darkness well enough.
NIGHT_OFFSET = -30.0  # W/m²
_NEAREST_SUN = 1414.0  # W/m² above the atmosphere, in January


def highest_around(limit: pl.Series, interval: dt.timedelta) -> pl.Series:
    """A slow stamp may begin or end its interval without saying so: allow the higher sun on either side."""
    return limit.rolling_max(3, center=True, min_samples=1) if interval > MINUTE else limit


def beyond_any_sun(grid: Grid) -> pl.Series:
    """The rows that are impossible wherever the sun stands."""
    return where((grid.values < _POSSIBLE_LOW) | (grid.values > 1.5 * _NEAREST_SUN + 100))


def beyond_limits(grid: Grid, sun: pl.DataFrame) -> pl.DataFrame:
    """Marks for values outside the physically possible and the extremely rare limits.

    ``sun`` has ``zenith`` and ``dni_extra`` for each slot.
    """
    height = pl.col("zenith").radians().cos().clip(lower_bound=0) ** 1.2 * pl.col("dni_extra")
    possible, rare = sun.select(possible=1.5 * height + 100, rare=1.2 * height + 50)
    possible, rare = (highest_around(limit, grid.interval) for limit in (possible, rare))
    rows = where((grid.values < _RARE_LOW) | (grid.values > grid.tiled(rare)))
    ghi = grid.values.gather(rows)
    impossible = (ghi < _POSSIBLE_LOW) | (ghi > possible.gather(rows % grid.length))
    quality = pl.when(impossible).then(int(Quality.IMPOSSIBLE)).otherwise(int(Quality.RARE))
    return rows.to_frame("row").with_columns(quality=quality.cast(pl.Int64))
