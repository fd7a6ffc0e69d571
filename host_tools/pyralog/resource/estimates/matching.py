"""Ground measurements beside a satellite's or a weather model's values, over the same intervals."""

import datetime as dt
from collections.abc import Callable, Sequence

import polars as pl

from pyralog.days.parts import Means, slow_means
from pyralog.days.running import Progress
from pyralog.errors import InputError
from pyralog.io import Data
from pyralog.io.messages import listing
from pyralog.solar import to_centre
from pyralog.solar.clear_periods import MINUTE

COMPONENTS = ("ghi", "dni", "dhi")
_LEAST_COVER = 0.8
_LONGEST_STEP = dt.timedelta(hours=3)


def satellite_name(quantity: str) -> str:
    """The name that a column of a separate file of estimates takes beside the ground's."""
    return f"satellite_{quantity}" if quantity in COMPONENTS else quantity


def estimates_in(data: Data, other: Data | None) -> list[str]:
    """The names of the columns that may stand beside the ground's irradiance."""
    own = [name for name in data.quantities if name not in COMPONENTS]
    return list(dict.fromkeys([*_names_in(other), *own]))


def _names_in(other: Data | None) -> dict[str, str]:
    """Each column's name beside the ground's, and its own. A ``satellite_ghi`` goes before a ``ghi``."""
    names = sorted(other.quantities, key=lambda name: name not in COMPONENTS) if other else []
    return {satellite_name(name): name for name in names}


def stamp_of(data: Data, other: Data | None) -> pl.Expr:
    """A step of ``side_by_side`` as the slower source stamps it."""
    slower = other if other and other.interval >= data.interval else data
    return (pl.col("time") - to_centre(slower.label, max(slower.interval, MINUTE))).alias("stamp")


def side_by_side(
    data: Data,
    ground: Sequence[str],
    other: Data | None,
    estimates: Sequence[str],
    progress: Progress | None = None,
    width: dt.timedelta | None = None,
    prepare: Callable[[str, pl.DataFrame, dt.timedelta], pl.DataFrame] | None = None,
) -> Means:
    """The ``ground`` and ``estimates`` columns, from ``other`` where it has them, at the slower one's steps.

    The faster is averaged over those steps, or over ``width`` around their middles. Before that,
    ``prepare(station, rows, step)`` may add numbers to the ground's rows.
    """
    if (slowest := max(each.interval for each in (data, other or data))) > _LONGEST_STEP:
        raise InputError(
            f"values {slowest / MINUTE / 60:g} hours apart do not follow the sun through the day; "
            "give one every 3 hours or less"
        )
    theirs = {name: own for name, own in _names_in(other).items() if name in estimates}
    near = slow_means(data, [*ground, *(name for name in estimates if name not in theirs)], progress=progress)
    if prepare:
        near = Means(
            {name: prepare(name, rows, near.step) for name, rows in near.stations.items()}, near.step
        )
    if other is None or not theirs:
        return near
    far = slow_means(other, list(theirs.values()))
    step, stations = max(near.step, far.step), {}
    for name, rows in near.stations.items():
        partner = next(iter(far.stations.values())) if len(far.stations) == 1 else far.stations.get(name)
        if partner is not None:
            partner = partner.rename({own: new for new, own in theirs.items()})
            slow, (fast, fast_step) = (
                (partner, (rows, near.step)) if far.step >= near.step else (rows, (partner, far.step))
            )
            stations[name] = slow.join(
                means_around(fast, fast_step, slow["time"], width or step),
                on="time",
                how="left",
                maintain_order="left",
            )
    if not stations:
        raise InputError(
            f"the estimates are for {listing(list(far.stations), 5)} and the measurements for "
            f"{listing(list(near.stations), 5)}; make the names agree, or give one series of estimates"
        )
    return Means(stations, step)


def means_around(
    rows: pl.DataFrame, step: dt.timedelta, centres: pl.Series, width: dt.timedelta
) -> pl.DataFrame:
    """Means of each column over ``width`` around each of ``centres``, null where much of it has no value.

    A row stands for the ``step`` around its ``time``, and counts by how much of that lies in the window.
    """
    windows = centres.to_frame("centre")
    ends = [
        rows.join_asof(windows, left_on="time", right_on="centre", strategy=side)
        for side in ("backward", "forward")
    ]
    apart = (pl.col("time") - pl.col("centre")).dt.total_microseconds().abs() / 1e6
    overlap = ((step + width).total_seconds() / 2 - apart).clip(upper_bound=min(step, width).total_seconds())
    weight = pl.col("_weight")

    def mean(name: str) -> pl.Expr:
        cover = weight.filter(pl.col(name).is_not_null()).sum()
        return pl.when(cover >= _LEAST_COVER * width.total_seconds()).then(
            (pl.col(name) * weight).sum() / cover
        )

    return (
        pl.concat([ends[0], ends[1].filter(apart > 0)])
        .with_columns(_weight=overlap)
        .filter(weight > 0)
        .group_by("centre")
        .agg(mean(name) for name in rows.columns if name != "time")
        .rename({"centre": "time"})
        .sort("time")
    )


def copied(columns: Sequence[str]) -> pl.Expr:
    """Whether a row's ground values look like the satellite's, put in to fill a gap.

    One value agrees by chance now and then; two in a row, or two components at once, hardly ever do.
    """
    pairs = [name for name in COMPONENTS if name in columns and satellite_name(name) in columns]
    same = [
        ((pl.col(name) == pl.col(satellite_name(name))) & (pl.col(name) > 0)).fill_null(False)
        for name in pairs
    ]
    in_a_run = [each & (each.shift(1, fill_value=False) | each.shift(-1, fill_value=False)) for each in same]
    return pl.any_horizontal(False, *in_a_run) | (pl.sum_horizontal(0, *same) > 1)


def blank_day(column: str) -> pl.Expr:
    """Whether a column is next to nothing all through a ``station``'s ``date``: an outage, as zeros."""
    value = pl.col(column)
    sky = pl.col("clearsky_ghi").filter(value.is_not_null()).sum()
    return (value.sum() < 0.005 * sky).over("station", "date")
