"""A body of data's clear periods, and the turbidity that they show."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field

import polars as pl

from pyralog.days.grid import as_data
from pyralog.days.parts import centring, in_parts, site_if_known, slow_means
from pyralog.days.running import Progress
from pyralog.errors import InputError
from pyralog.io import Data, Site
from pyralog.io.data import Source
from pyralog.io.messages import warn
from pyralog.quality.checking import checked
from pyralog.solar import (
    TurbidityFit,
    clear_sky,
    detect_clear,
    detect_clear_at,
    fit_turbidity,
    monthly_turbidity,
)
from pyralog.solar.clear_periods import MINUTE, is_fast, spread_over_samples

_FIT = {"linke_turbidity": pl.Float64, "scale": pl.Float64, "rmse": pl.Float64}
_STATIONS = {"station": pl.String, "daylight_hours": pl.Float64, "clear_hours": pl.Float64, **_FIT}
_MONTHS = {
    "station": pl.String,
    "month": pl.String,
    "clear_hours": pl.Float64,
    **_FIT,
    "map_turbidity": pl.Float64,
}


@dataclass(frozen=True)
class ClearPeriods:
    """What ``find_clear`` found.

    ``stations`` has ``daylight_hours``, ``clear_hours``, and the ``linke_turbidity``, ``scale`` and ``rmse``
    (W/m²) of the fitted clear sky. ``months`` has the same for each month, at the station's scale, beside
    ``map_turbidity``. A fit is null where there is too little clear sky. ``series`` has each station's
    ``time`` (the middle of a step of a minute or more), ``ghi``, ``clearsky_ghi`` and ``clear``.
    """

    stations: pl.DataFrame
    months: pl.DataFrame
    series: dict[str, pl.DataFrame] = field(repr=False)
    _data: Data = field(repr=False)

    def parts(self, *, progress: Progress | None = None) -> Iterator[pl.DataFrame]:
        """Yield ``time, station, clear, ghi`` for every sample, a part at a time."""
        return in_parts(self._data, ["ghi"], self._verdicts, progress)

    def samples(self) -> pl.DataFrame:
        """All of ``parts`` as one frame."""
        return pl.concat(self.parts())

    def _verdicts(self, station: str, samples: pl.DataFrame) -> pl.DataFrame:
        centred = samples.with_columns(pl.col("time") + centring(self._data))
        series = self.series.get(station)
        if series is None:
            clear = pl.lit(False)
        elif is_fast(self._data.interval):
            clear = pl.lit(
                spread_over_samples(centred, series.with_columns(minute=pl.col("time") - MINUTE / 2))
            )
        else:
            clear = pl.lit(centred["time"].is_in(series.filter("clear")["time"].implode()))
        return samples.select("time", "station", clear.alias("clear"), "ghi")


def find_clear(
    data: Source,
    *,
    site: Site | None = None,
    linke_turbidity: float | None = None,
    stations: Sequence[str] | None = None,
    raw: bool = False,
    progress: Progress | None = None,
) -> ClearPeriods:
    """Find clear periods in ``ghi`` (Reno and Hansen 2016), and fit each station's turbidity to them.

    ``data`` is what ``open_data`` takes or gives. The clear sky to compare with is the data's own
    ``clearsky_ghi`` if it has one, or else Ineichen's at ``linke_turbidity``, by default as in
    ``detect_clear_at``. ``stations`` chooses some.
    """
    source = checked(as_data(data, site), raw=raw, progress=progress)
    given = "clearsky_ghi" in source.quantities and linke_turbidity is None
    if not given:
        source.site()
    means = slow_means(
        source, ["ghi", "clearsky_ghi"] if given else ["ghi"], stations=stations, progress=progress
    )
    hours = means.step / MINUTE / 60
    totals, months, series = [], [], {}
    for name, rows in means.stations.items():
        place = site_if_known(source, name) if given else source.site(name)
        if place and linke_turbidity is not None:
            rows = clear_sky(rows, place, linke_turbidity=linke_turbidity, columns=["clearsky_ghi"])
        has_sky = "clearsky_ghi" in rows.columns
        series[name] = rows = detect_clear(rows) if has_sky or not place else detect_clear_at(rows, place)
        daylight = rows.filter(pl.col("clearsky_ghi") > 0, pl.col("ghi").is_not_null())
        fit = _fit(daylight, place, None)
        totals.append(
            {
                "station": name,
                "daylight_hours": daylight.height * hours,
                "clear_hours": int(daylight["clear"].sum()) * hours,
            }
            | (asdict(fit) if fit else {})
        )
        by_month = daylight.with_columns(month=pl.col("time").dt.truncate("1mo"))
        for (month,), part in by_month.partition_by("month", as_dict=True).items():
            own = _fit(part, place, fit.scale) if fit else None
            months.append(
                {"station": name, "month": f"{month:%Y-%m}", "clear_hours": int(part["clear"].sum()) * hours}
                | {"map_turbidity": monthly_turbidity(place)[month.month - 1] if place else None}
                | (asdict(own) if own else {})
            )
    share = (pl.col("clear_hours") / pl.col("daylight_hours")).fill_nan(None)
    table = pl.DataFrame(totals, schema=_STATIONS).insert_column(3, share.alias("clear_share"))
    if not table["daylight_hours"].sum():
        warn("ghi has no value in daylight, so nothing is clear; check --site, --tz and --column ghi=NAME")
    return ClearPeriods(table, pl.DataFrame(months, schema=_MONTHS), series, source)


def _fit(rows: pl.DataFrame, site: Site | None, scale: float | None) -> TurbidityFit | None:
    try:
        return fit_turbidity(rows, site, scale=scale) if site else None
    except InputError:
        return None
