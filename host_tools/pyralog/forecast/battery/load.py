"""A site's load, and the grid of time that it gives to a schedule."""

import datetime as dt
import warnings
from dataclasses import dataclass, replace

import polars as pl

from pyralog.errors import InputError, PyralogWarning
from pyralog.forecast.intervals import DAY, HOUR, cover, even_times, holding, phase_of, resample
from pyralog.io import Data, ReadOptions, open_data
from pyralog.io.data import Source
from pyralog.io.messages import listing, warn
from pyralog.site import Label
from pyralog.solar import to_centre
from pyralog.solar.timebase import measured

_FINEST_STEP = dt.timedelta(minutes=5)


@dataclass(frozen=True)
class Load:
    """``rows`` has ``time``, in the middle of each ``interval``, and ``load_kw``."""

    rows: pl.DataFrame
    interval: dt.timedelta
    label: Label

    @property
    def span(self) -> str:
        """From when to when it is known, in words."""
        first, last = self.rows["time"].gather([0, -1])
        start, end = first - self.interval / 2, last + self.interval / 2
        return f"from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} UTC"

    def grid(self, around: pl.Series, sun_step: dt.timedelta) -> tuple[pl.DataFrame, dt.timedelta]:
        """Times through the days ``around``, and their step.

        They keep the meter's edges, so that no peak is lost. A longer interval is divided into steps of
        ``sun_step``, if that goes evenly.
        """
        step = max(self.interval, _FINEST_STEP)
        if step > sun_step and not step % sun_step:
            step = sun_step
        edge = phase_of(self.rows["time"] - self.interval / 2, self.interval)
        return even_times(around, step, (edge + step / 2) % step), step

    def on(self, times: pl.DataFrame, step: dt.timedelta) -> pl.Series:
        """The load over the ``step`` around each time; null where it is not known."""
        return cover(self.rows, self.interval, times.select("time"), step)["load_kw"]

    def or_its_mean_day(self, times: pl.DataFrame, step: dt.timedelta) -> pl.Series:
        """``on``, with short gaps bridged, and the mean day standing in for long ones."""
        known = self._bridged(times, step)
        if not known.has_nulls():
            return known
        # The mean day, laid out three times so that it can be read across midnight.
        clock = (pl.col("time").dt.epoch("us") % (DAY // dt.timedelta(microseconds=1))).cast(
            times["time"].dtype
        )
        day = self.rows.group_by(clock).mean().sort("time")
        days = replace(self, rows=pl.concat(day.with_columns(pl.col("time") + DAY * k) for k in (-1, 0, 1)))
        usual = times.select(clock).unique().sort("time")
        usual = usual.with_columns(days._bridged(usual, step))
        filled = known.fill_null(
            times.select(clock).join(usual, "time", "left", maintain_order="left")["load_kw"]
        )
        if filled.has_nulls():
            raise InputError(
                f"the load runs {self.span} and misses some hours of the day; give it for the days of the "
                "forecast, or for one whole typical day"
            )
        warn(
            f"the load is not known at {known.null_count()} of {len(known)} times; "
            "its mean day stands in there"
        )
        return filled

    def _bridged(self, times: pl.DataFrame, step: dt.timedelta) -> pl.Series:
        return self.on(times, step).fill_null(resample(self.rows, self.interval, times, step)["load_kw"])


def read_load(source: Source, options: ReadOptions, edges: pl.Series, sun_label: Label) -> Load:
    """One series in kW.

    ``edges`` are the starts of the forecast's intervals, which are stamped at ``sun_label``. Stamps that say
    nothing of their place, and that fall on those edges, sit as the forecast's do.
    """
    data = _open(source, options)
    names = ["load"] if "load" in data.quantities else data.quantities
    if len(names) != 1 or len(data.stations) > 1:
        found = listing(names if len(names) > 1 else data.stations["station"].to_list())
        raise InputError(f"the load must be one series, and it has {found}; name it with --column load=NAME")
    rows, label = data.read(columns=names).select("time", load_kw=measured(names[0])).drop_nulls(), data.label
    if len(rows) < 2 or data.interval > DAY / 4:
        raise InputError("the load needs a value every six hours or less; give the meter's own intervals")
    shared = min(data.interval, HOUR)
    if label == "centre" and not options.label and phase_of(rows["time"], shared) == phase_of(edges, shared):
        label = sun_label
    return Load(rows.with_columns(pl.col("time") + to_centre(label, data.interval)), data.interval, label)


def _open(source: Source, options: ReadOptions) -> Data:
    """One lone column is the load whatever its name. It is then read as such, so that its unit becomes kW."""
    data = open_data(source, options)
    if "load" in data.quantities or len(data.quantities) > 1 or len(data.stations) > 1 or data is source:
        return data
    with warnings.catch_warnings(action="ignore", category=PyralogWarning):  # they have been given
        return open_data(source, replace(options, columns={**options.columns, "load": "*"}))


def moved(
    rows: pl.DataFrame, interval: dt.timedelta, times: pl.DataFrame, step: dt.timedelta
) -> pl.DataFrame:
    """The sun's ``rows`` on those of ``times`` whose middle they cover, with that middle's ``day``."""
    middles = holding(rows, interval, times)
    means = cover(rows.drop("day"), interval, times, step)
    filled = means.select(means[name].fill_null(middles[name]) for name in means.columns)
    return filled.with_columns(middles["day"]).drop_nulls("day")
