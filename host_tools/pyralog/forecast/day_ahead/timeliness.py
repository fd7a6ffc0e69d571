"""Warnings for a forecast that is stale, or that does not cover its days."""

import datetime as dt

import polars as pl

from pyralog.forecast.day_ahead.conditions import Weather
from pyralog.forecast.intervals import DAY, HOUR
from pyralog.io import ReadOptions
from pyralog.io.messages import warn

_OLDEST_ISSUE = 36 * HOUR  # a daily collection has then missed a day
_LONGEST_LEAD = 72 * HOUR
_COVERED, _TOUCHED = 0.9, 0.1  # shares of a day
_DAYS_NAMED = 4


def warn_if_stale(weather: Weather, options: ReadOptions, now: dt.datetime | None = None) -> None:
    """Of a forecast that is to be acted on. With ``options.start`` or ``end``, past days are meant."""
    now, end = now or dt.datetime.now(dt.UTC), weather.rows["time"][-1] + weather.interval / 2
    coming = (
        [] if weather.issues is None else weather.issues.filter(pl.col("time") >= now)["issued"].to_list()
    )
    if options.start or options.end:
        warn_of_old_issues(weather)
    elif end < now:
        warn(
            f"the forecast is stale: it ended on {end:%Y-%m-%d at %H:%M} UTC; get a new one with: pyralog "
            "forecast get, or if past days are meant, name them with --from"
        )
    elif (age := now - max(coming, default=now)) > _OLDEST_ISSUE:
        warn(
            f"the forecast is stale: it was issued {age / HOUR:.0f} hours ago, so expect larger errors than "
            "the model's scores show; get a new one with: pyralog forecast get"
        )


def warn_of_old_issues(weather: Weather) -> None:
    """Of past forecasts, which should each be a day ahead."""
    if weather.issues is None:
        return
    if old := len(weather.issues.filter(pl.col("time") - pl.col("issued") > _LONGEST_LEAD)):
        warn(
            f"the forecast is stale at {old} of {len(weather.rows)} times, where it is over "
            f"{_LONGEST_LEAD.days} days old; expect larger errors there than a day ahead"
        )


def warn_if_short(shares: pl.DataFrame, options: ReadOptions, what: str) -> None:
    """``shares`` has each ``day`` and the ``share`` of ``what`` that the forecast covers."""
    touched = shares.filter(pl.col("share") > _TOUCHED)["day"].sort()
    touched = touched if len(touched) else shares.sort("share", descending=True)["day"].head(1)
    first, last = options.start or touched[0], options.end or touched[-1]
    days = pl.date_range(_day_of(first), _day_of(last), DAY, eager=True).to_frame("day")
    short = days.join(shares, "day", "left", maintain_order="left").fill_null(0.0)
    short = short.filter(pl.col("share") < _COVERED)
    if len(short):
        named = ", ".join(f"{share:.0%} of {day}" for day, share in short.head(_DAYS_NAMED).iter_rows())
        more = f", and too little of {len(short) - _DAYS_NAMED} more days" * (len(short) > _DAYS_NAMED)
        warn(f"the forecast does not cover {what}: it has only {named}{more}")


def _day_of(bound: dt.date) -> dt.date:
    return bound.date() if isinstance(bound, dt.datetime) else bound
