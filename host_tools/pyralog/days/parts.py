"""Two ways through data of any size: its means over minutes, and its samples a part at a time."""

import datetime as dt
import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import polars as pl

from pyralog.days.grid import USABLE
from pyralog.days.running import NO_SAMPLES, Progress, days_worth_a_task, map_days
from pyralog.days.solar_days import SolarDay
from pyralog.errors import InputError
from pyralog.io import Data, Site
from pyralog.solar import solar_position, to_centre
from pyralog.solar.clear_periods import MINUTE, is_fast
from pyralog.solar.timebase import measured

LOWEST_SUN = 85  # zenith; nearer the horizon, a sensor's errors outweigh what is being studied
_NIGHT = 100  # zenith
_SAMPLES_IN_A_PART = 500_000
_DAY = dt.timedelta(days=1)


def centring(data: Data) -> dt.timedelta:
    """What moves a stamp of ``data`` to the middle of its interval."""
    return to_centre(data.label, data.interval)


def site_if_known(data: Data, station: str | None = None) -> Site | None:
    try:
        return data.site(station)
    except InputError:
        return None


@dataclass(frozen=True)
class Means:
    """Each station's series at one ``step`` of a minute or more. ``time`` is the middle of the step."""

    stations: dict[str, pl.DataFrame]
    step: dt.timedelta


def slow_means(
    data: Data,
    columns: Sequence[str],
    *,
    stations: Sequence[str] | None = None,
    progress: Progress | None = None,
    usable_only: bool = True,
) -> Means:
    """Slow data as it is, and fast data as 1-minute means without the depth of the night.

    ``usable_only`` leaves out the ``ghi`` that ``check`` has marked.
    """
    wanted = [*columns, *([USABLE] if usable_only and "ghi" in columns and USABLE in data.quantities else [])]
    if is_fast(data.interval):
        task = functools.partial(_minutes, centring(data), data.interval, site_if_known(data))
        length = days_worth_a_task(data)
        parts = list(
            map_days(data, task, columns=wanted, stations=stations, length=length, progress=progress)
        )
        step = MINUTE
    else:
        parts, step = [_centred(data.read(stations=stations, columns=wanted), centring(data))], data.interval
    pieces: dict[str, list[pl.DataFrame]] = {}
    while parts:
        for (name,), rows in parts.pop(0).partition_by("station", as_dict=True, include_key=False).items():
            pieces.setdefault(name, []).append(rows)
    if not pieces:
        raise InputError(
            "the data has no whole minute of samples by day; check DATA, --site, --from and --to"
        )
    return Means({name: pl.concat(pieces.pop(name), rechunk=True) for name in sorted(pieces)}, step)


def _centred(samples: pl.DataFrame, shift: dt.timedelta) -> pl.DataFrame:
    values = [name for name in samples.columns if name not in ("time", "station", USABLE)]
    rows = samples.with_columns(pl.col("time") + shift, *map(measured, values))
    if USABLE in rows.columns:
        return rows.with_columns(pl.when(pl.col(USABLE).ne_missing(0)).then("ghi")).drop(USABLE)
    return rows


def _minutes(
    shift: dt.timedelta, interval: dt.timedelta, site: Site | None, samples: pl.DataFrame, _: SolarDay
) -> pl.DataFrame:
    rows = _centred(samples, shift).with_columns(pl.col("time").dt.truncate(MINUTE) + MINUTE / 2)
    values = [pl.col(name) for name in rows.columns if name not in ("time", "station")]
    # A station's minute is a run of rows, and numbering the runs is far cheaper than hashing names.
    run = (
        (pl.col("time") != pl.col("time").shift()) | (pl.col("station") != pl.col("station").shift())
    ).fill_null(True)
    means = (
        rows.group_by(run.cum_sum().set_sorted().alias("_run"), maintain_order=True)
        .agg(
            pl.col("time", "station").first(),
            *(pl.when(value.count() >= MINUTE / interval / 2).then(value.mean()) for value in values),
        )
        .drop("_run")
        .filter(pl.any_horizontal(value.is_not_null() for value in values))
    )
    return means.filter(solar_position(means.select("time"), site)["zenith"] < _NIGHT) if site else means


def in_parts(
    data: Data,
    columns: Sequence[str],
    work: Callable[[str, pl.DataFrame], pl.DataFrame],
    progress: Progress | None = None,
) -> Iterator[pl.DataFrame]:
    """Yield ``work(station, samples)`` in order of station and time, in parts that fit in memory.

    ``samples`` reaches a little past the part on either side; those rows are cut from the result.
    """
    length = max(1, int(_SAMPLES_IN_A_PART * (data.interval / _DAY)))
    days = data.days()
    runs = [list(run) for _, run in groupby(days, key=lambda day: (day - days[0]).days // length)]
    names, margin, any_rows = sorted(data.stations["station"]), 2 * data.interval, False
    for done, (name, run) in enumerate(((name, run) for name in names for run in runs), 1):
        start, end = (dt.datetime.combine(day, dt.time(), dt.UTC) for day in (run[0], run[-1] + _DAY))
        samples = data.read(start=start - margin, end=end + margin, stations=[name], columns=columns)
        if samples.height:
            any_rows = True
            yield work(name, samples).filter(pl.col("time").is_between(start, end, closed="left"))
        if progress:
            progress(done, len(names) * len(runs))
    if not any_rows:
        raise InputError(NO_SAMPLES)


def solar_day(site: Site) -> pl.Expr:
    """The date by mean solar time."""
    return (pl.col("time") + dt.timedelta(hours=site.longitude / 15)).dt.date().alias("date")


def error_statistics(estimate: pl.Expr, truth: pl.Expr) -> list[pl.Expr]:
    """``samples``, ``rmse``, ``mae`` and ``mbe``, which is positive when the estimate is too high."""
    miss = estimate - truth
    return [
        miss.count().cast(pl.Int64).alias("samples"),
        (miss * miss).mean().sqrt().alias("rmse"),
        miss.abs().mean().alias("mae"),
        miss.mean().alias("mbe"),
    ]
