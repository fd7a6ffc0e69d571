"""What the size of a column's values says about its unit."""

import polars as pl

from pyralog.io.messages import and_more, quoted, warn
from pyralog.io.options import ReadOptions
from pyralog.io.quantities.units import Unit
from pyralog.io.quantities.vocabulary import QUANTITIES

_BRIGHTEST = 2500.0  # W/m², well above what the edge of a cloud gives
_MOST_PERCENT = 120.0  # a wet humidity sensor reads over 100


def check_scale(values: pl.Series, source: str, header: str, options: ReadOptions) -> pl.Series:
    """With no unit stated, doubt irradiance that cannot be W/m², and convert kelvin."""
    kind, lowest, highest = QUANTITIES.get(values.name), values.min(), values.max()
    if not isinstance(lowest, float) or not isinstance(highest, float):
        return values
    if kind == "irradiance" and not options.clearsky_index:
        if 0.1 < highest < 2 and lowest > -0.1 and values.n_unique() > 2:
            warn(
                f"{source}: {values.name} never passes {highest:g}, which is dark in W/m²; if it is in "
                f"kW/m², pass --column '{values.name}={header}[kW/m2]'"
            )
        elif highest > _BRIGHTEST and (values > _BRIGHTEST).sum() > values.count() / 10:
            warn(
                f"{source}: {values.name} is often above {_BRIGHTEST:,.0f}, which no sunlight is in W/m²; "
                f"state its unit, as in --column '{values.name}={header}[J/m2]'"
            )
    if kind == "temperature" and highest > 200 and lowest > 180:
        warn(f"{source}: {quoted(header)} stays above 180, so it was read as kelvin")
        return (values - 273.15).round(9)
    return values


def as_percent(values: pl.Series, unit: Unit | None, source: str, header: str) -> pl.Series:
    """Cloud cover or humidity, already converted from its ``unit``, where that did not fit the values."""
    scale, highest = unit.scale if unit else 1, values.max()
    if not isinstance(highest, float):
        return values
    if scale == 100 and highest > 2 * _MOST_PERCENT:  # a "cloud fraction" is often given in percent
        values = (values / 100).round(9)
    # A spreadsheet stores 80 % as 0.8, under a header that says percent.
    elif scale == 1 and highest <= 1 and (values % 1 != 0).any():
        warn(f"{source}: {quoted(header)} never passes 1, so it was read as a fraction and not as percent")
        values = (values * 100).round(9)
    elif not unit and 8 <= highest <= 10 and values.count() >= 24 and (values % 1 == 0).all():
        warn(
            f"{source}: {quoted(header)} never passes {highest:g} and was read as percent; if it is not, "
            f"pass --column '{values.name}={header}[oktas]', or [tenths]"
        )
    impossible = ((values <= -1) | (values > _MOST_PERCENT)).arg_true()
    if len(impossible):
        warn(
            f"{source}: {values[impossible[0]]:g} % under {quoted(header)} is not possible"
            f"{and_more(len(impossible))}; left as a gap"
        )
    return values.clone().scatter(impossible, None)
