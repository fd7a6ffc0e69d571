"""Fixed shadows on each station: when they fall, where in the sky their objects stand, and what they cost."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, field

import polars as pl

from pyralog.days.grid import as_data
from pyralog.days.parts import centring, in_parts, slow_means
from pyralog.days.running import Progress
from pyralog.frames import Frame
from pyralog.io import Data, Site
from pyralog.io.data import Source
from pyralog.quality.sensors.shadow_tracks import shaded_pixels
from pyralog.solar import clear_sky
from pyralog.solar.clear_periods import LONGEST_STEP, MINUTE, is_fast
from pyralog.solar.timebase import per_station, timed_frame

FEWEST_DAYS = 7
_DAYS_APART = 5  # periods of one shadow may be this far apart: clouds hide it in between
_DRIFT = dt.timedelta(minutes=3)  # a day
_DAY = dt.timedelta(days=1)
_TIME = pl.Datetime("us", "UTC")
_PERIODS = pl.Schema(
    {
        "station": pl.String(),
        "start": _TIME,
        "end": _TIME,
        "shadow": pl.Int64(),
        **dict.fromkeys(
            ("azimuth_from", "azimuth_to", "elevation_from", "elevation_to", "loss"), pl.Float64()
        ),
    }
)
_STATIONS = {"station": pl.String, "days": pl.Int64, "shaded_share": pl.Float64, "lost_share": pl.Float64}


@dataclass(frozen=True)
class Shade:
    """What ``find_shade`` found. If it could not look, ``reason`` says why.

    ``periods`` has a row for each time that a ``shadow`` fell on a ``station``: ``start`` and ``end`` (left
    out) in the data's own stamps, the sun's positions in degrees, and the ``loss`` in Wh/m². ``stations``
    gives the shares of daylight that is shaded, and of insolation that is lost.
    """

    periods: pl.DataFrame
    stations: pl.DataFrame
    reason: str | None
    _data: Data = field(repr=False)

    @property
    def shadows(self) -> pl.DataFrame:
        """A row for each shadow, the costliest first. Shadows that touch count as one."""
        length = (pl.col("end") - pl.col("start")).dt.total_seconds().sum() / 3600
        return (
            self.periods.group_by("station", "shadow")
            .agg(
                pl.col("start").min().dt.date().alias("first_day"),
                pl.col("end").max().dt.date().alias("last_day"),
                pl.col("azimuth_from", "elevation_from").min(),
                pl.col("azimuth_to", "elevation_to").max(),
                hours=length,
                loss=pl.col("loss").sum(),
            )
            .select("station", "shadow", "^.*_day$", "^azimuth.*$", "^elevation.*$", "hours", "loss")
            .with_columns(pl.col("^azimuth.*$") % 360)
            .sort("station", "shadow")
        )

    def parts(self, *, progress: Progress | None = None) -> Iterator[pl.DataFrame]:
        """Yield ``time, station, shaded, ghi`` for every sample, a part at a time."""

        def flagged(_: str, samples: pl.DataFrame) -> pl.DataFrame:
            return flag_shade(samples, self.periods).select("time", "station", "shaded", "ghi")

        return in_parts(self._data, ["ghi"], flagged, progress)

    def samples(self) -> pl.DataFrame:
        """All of ``parts`` as one frame."""
        return pl.concat(self.parts())

    def image(self, station: str) -> pl.DataFrame:
        """A station's daylight steps: ``time``, the sun, ``level`` (1 in sunshine) and ``shaded``."""
        means = slow_means(self._data, ["ghi"], usable_only=False)
        return _image(self._data, station, means.stations[station], means.step)


def find_shade(data: Source, *, site: Site | None = None, progress: Progress | None = None) -> Shade:
    """Find fixed shadows in each station's image of day against time of day (Hansen 2015, figures 3 and 4).

    ``data`` is what ``open_data`` takes or gives, with ``ghi`` at a step of 30 minutes or less. A shadow
    shows after a week of sunshine, or some weeks of mixed weather.
    """
    source = as_data(data, site)
    source.site()
    periods, stations = [pl.DataFrame(schema=_PERIODS)], []
    reason = _why_not(source)
    if reason is None:
        means = slow_means(source, ["ghi"], progress=progress, usable_only=False)
        # In fast data, the first and last seconds of a shadow fall in minutes that look unshaded.
        reach = means.step / 2 + (MINUTE if is_fast(source.interval) else dt.timedelta(0))
        for name, rows in means.stations.items():
            image = _image(source, name, rows, means.step)
            found = _periods(image, means.step, reach)
            stamps = pl.col("start", "end") - centring(source)
            periods.append(found.with_columns(stamps, station=pl.lit(name)).select(*_PERIODS))
            lost = pl.col("loss").sum()
            shares = image.select(
                pl.col("shaded").mean(), (lost / (pl.col("ghi").sum() + lost)).fill_nan(None)
            )
            stations.append((name, image["day"].n_unique(), *shares.row(0)))
        if not any(days for _, days, *_ in stations):
            reason = "ghi has no value in daylight; check --site, --tz and --column ghi=NAME"
    return Shade(pl.concat(periods), pl.DataFrame(stations, schema=_STATIONS, orient="row"), reason, source)


def flag_shade(frame: Frame, periods: pl.DataFrame) -> pl.DataFrame:
    """Add ``shaded``: whether a row's ``time`` is in one of its ``station``'s ``Shade.periods``."""

    def flags(rows: pl.DataFrame) -> pl.DataFrame:
        own = periods.filter(pl.col("station").is_in(rows["station"].head(1).cast(pl.String).implode()))
        time = rows["time"].dt.epoch("us")
        begun, ended = (
            own[edge].dt.epoch("us").sort().search_sorted(time, "right") for edge in ("start", "end")
        )
        return (begun > ended).to_frame("shaded")

    table = timed_frame(frame, "station")
    return table.with_columns(shaded=False) if periods.is_empty() else per_station(table, flags)


def can_show_shade(data: Data) -> bool:
    """Whether the data is long and fast enough for a fixed shadow to be found."""
    return _why_not(data) is None


def _why_not(data: Data) -> str | None:
    if data.interval > LONGEST_STEP:
        return (
            f"samples {data.interval / MINUTE:g} minutes apart hide shadows; give data at 30 minutes or less"
        )
    if (days := len(data.days())) < FEWEST_DAYS:
        return f"a shadow shows by coming back day after day; give {FEWEST_DAYS} days or more, not {days}"
    return None


def _image(data: Data, station: str, rows: pl.DataFrame, step: dt.timedelta) -> pl.DataFrame:
    site = data.site(station)
    return shaded_pixels(clear_sky(rows, site, columns=["zenith", "azimuth", "clearsky_ghi"]), step, site)


def _periods(image: pl.DataFrame, step: dt.timedelta, reach: dt.timedelta) -> pl.DataFrame:
    """Runs of shaded steps. Across north, a shadow's azimuths run from -180 and so do not wrap."""
    time, azimuth, elevation = pl.col("time"), pl.col("azimuth"), 90 - pl.col("zenith")
    about_north = (azimuth + 180) % 360 - 180
    runs = (
        image.filter("shaded")
        .group_by(
            (time.diff() > 2 * reach + step / 2).fill_null(True).cum_sum().alias("run"), maintain_order=True
        )
        .agg(
            start=time.min() - reach,
            end=time.max() + reach,
            azimuth_from=azimuth.min(),
            azimuth_to=azimuth.max(),
            west=about_north.min(),
            east=about_north.max(),
            elevation_from=elevation.min(),
            elevation_to=elevation.max(),
            loss=pl.col("loss").sum() * (step / MINUTE / 60),
        )
    )
    runs = runs.with_columns(group=pl.Series(_groups(runs), dtype=pl.Int64))
    order = pl.struct(-pl.col("loss").sum().over("group"), "group")
    turned, plain = (pl.max(to) - pl.min(of) for of, to in (("west", "east"), ("azimuth_from", "azimuth_to")))
    wraps = (turned + 1e-6 < plain).over("group")
    return runs.with_columns(
        shadow=order.rank("dense").cast(pl.Int64),
        azimuth_from=pl.when(wraps).then("west").otherwise("azimuth_from"),
        azimuth_to=pl.when(wraps).then("east").otherwise("azimuth_to"),
    )


def _groups(runs: pl.DataFrame) -> list[int]:
    """A number for each run, shared by runs that fall at the same time of day within a few days."""
    spans = runs.select("start", "end").rows()
    leader = list(range(len(spans)))

    def root(i: int) -> int:
        while leader[i] != i:
            leader[i] = leader[leader[i]]
            i = leader[i]
        return i

    for i, (start, end) in enumerate(spans):
        for j in range(i - 1, -1, -1):
            days = round((start - spans[j][0]) / _DAY)
            if days > _DAYS_APART:
                break
            if spans[j][0] + days * (_DAY - _DRIFT) <= end and spans[j][1] + days * (_DAY + _DRIFT) >= start:
                leader[root(i)] = root(j)
    return [root(i) for i in range(len(spans))]
