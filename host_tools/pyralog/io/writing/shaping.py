"""Long tables averaged to an interval, and turned wide."""

import datetime as dt
import re

import polars as pl

from pyralog.errors import InputError
from pyralog.io.quantities.vocabulary import KINDS, words_of
from pyralog.io.text.tables import distinct
from pyralog.site import Label
from pyralog.solar import to_centre

_HOUR, _DAY = dt.timedelta(hours=1), dt.timedelta(days=1)
_SECONDS = {
    "s": 1,
    "sec": 1,
    "second": 1,
    "m": 60,
    "min": 60,
    "minute": 60,
    "h": 3600,
    "hour": 3600,
    "d": 86_400,
    "day": 86_400,
}
_DIRECTION = re.compile(
    r"\b(wd|wdir|winddir|dd|direction|direcao|direccion|\w*richtung|azimuth|sazi)\b|^d$|wind dir"
)
_LEAST_COVER, _FULL_COVER = 0.5, 0.9
PARTIAL = " partial"  # headers are trimmed, so no column of a file has this name


def parse_interval(every: str | dt.timedelta) -> dt.timedelta:
    """An interval such as ``10min``, of which a whole number make a day."""
    if isinstance(every, str):
        match = re.fullmatch(rf"(\d{{1,6}}(?:\.\d+)?)? ?(?:({'|'.join(_SECONDS)})s?)?", every.strip().lower())
        if not match or not every.strip() or every.strip().lower().endswith("ms"):
            raise InputError(f"--every {every!r} is not an interval; write it like 10s, 5min, 1h or 1d")
        every = dt.timedelta(seconds=float(match[1] or 1) * _SECONDS[match[2] or "s"])
    if every <= dt.timedelta(0) or _DAY % every:
        raise InputError(
            f"--every {every.total_seconds():g}s does not divide a day; take 10s, 5min, 1h or 1d"
        )
    return every


def averaged(rows: pl.DataFrame, step: dt.timedelta, label: Label, every: dt.timedelta) -> pl.DataFrame:
    """Means over ``every``, from UTC midnight. They are stamped at their start, unless ``label`` is end.

    A sample counts where its middle lies. A mean of under half an interval's samples is a gap. So is one of
    irradiance over more than an hour that has under nine tenths, since what it lacks may be the night.
    ``PARTIAL`` is true where the first column has between half and nine tenths.
    """
    if every < step:
        raise InputError(
            f"--every {every.total_seconds():g}s is shorter than the data's step of "
            f"{step.total_seconds():g} s; give a longer one"
        )
    window = (pl.col("time") + to_centre(label, step)).dt.truncate(every) + every * (label == "end")
    names = [name for name in rows.columns if name not in ("time", "station")]
    full = every / step
    least = {
        name: _FULL_COVER if every > _HOUR and KINDS.get(name) == "irradiance" else _LEAST_COVER
        for name in names
    }
    means = [
        pl.when(pl.col(name).count() >= least[name] * full).then(_mean(name, rows.schema[name]))
        for name in names
    ]
    partial = (pl.col(names[0]).count() / full).is_between(_LEAST_COVER, _FULL_COVER, "left")
    groups = rows.group_by("station", window, maintain_order=True)
    return groups.agg(*means, partial.alias(PARTIAL)).select("time", "station", *names, PARTIAL)


def widened(rows: pl.DataFrame, stations: list[str]) -> pl.DataFrame:
    """A column for each station; of several quantities, for each of those too, as in ``ghi_roof``."""
    names = [name for name in rows.columns if name not in ("time", "station")]
    pairs = [(name, station) for name in names for station in stations]
    headers = distinct(
        ["time", "label", *(station if len(names) == 1 else f"{name}_{station}" for name, station in pairs)]
    )
    times = rows["time"].unique().sort().to_frame()
    parts = rows.partition_by("station", as_dict=True)
    aligned = {
        station: times.join(parts.get((station,), rows.clear()), "time", "left", maintain_order="left")
        for station in stations
    }
    return times.hstack(
        [
            aligned[station][name].alias(header)
            for (name, station), header in zip(pairs, headers[2:], strict=True)
        ]
    )


def _mean(name: str, kind: pl.DataType) -> pl.Expr:
    """The mean; of flags their union, of times and errors the largest, and of directions the resultant."""
    column = pl.col(name)
    if name == "flags":
        return column.cast(pl.Int64).bitwise_or().cast(kind)
    if name == "time_error" or not kind.is_numeric():
        return column.max()
    if _DIRECTION.search(words_of(name)):
        east, north = column.radians().sin().mean(), column.radians().cos().mean()
        return (pl.arctan2(east, north).degrees().round(6) % 360).alias(name)
    return column.cast(pl.Float64).mean()
