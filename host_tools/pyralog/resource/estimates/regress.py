"""One multivariate linear regression of GHI, DNI and DHI (Clack, Alexander and MacDonald)."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl

from pyralog.days.grid import USABLE, as_data
from pyralog.days.parts import solar_day
from pyralog.days.running import Progress
from pyralog.errors import InputError
from pyralog.frames import Frame
from pyralog.io import Site
from pyralog.io.data import ARCHIVE_QUANTITIES, Source
from pyralog.io.messages import listing, warn
from pyralog.quality.checking import checked
from pyralog.regression import LinearFit, gram
from pyralog.resource.estimates.matching import (
    COMPONENTS,
    blank_day,
    copied,
    estimates_in,
    means_around,
    satellite_name,
    side_by_side,
    stamp_of,
)
from pyralog.resource.estimates.regression_scores import SUN, bounded, validate, with_sun
from pyralog.solar import clear_sky, solar_position
from pyralog.solar.timebase import measured, timed_frame

WINDOW = dt.timedelta(minutes=12)
_HOUR = dt.timedelta(hours=1)
# Other measurements of the same light would flatter the fit, and are not there where it is to be used.
_NOT_PREDICTORS = {*ARCHIVE_QUANTITIES, USABLE, "second_flags", "poa_global", "power", "load"}
_ROWS_A_PREDICTOR = 5
_LEAST_COSINE = 0.065


@dataclass(frozen=True)
class ResourceRegression:
    """What ``regress_resource`` fitted.

    ``coefficients`` has a row a ``predictor``, the intercept first, and a column a component. ``statistics``
    has a row for each ``subset`` of predictors, ``target``, and thing ``held_out``: a year, a station,
    ``each year`` and the like for all of them pooled, or ``nothing`` for the in-sample fit. It gives the
    measured ``mean`` and the ``rmse`` in W/m², and ``mbe_percent``, ``adjusted_r2_percent``, ``rmse_percent``
    and ``cv_percent``. The subset ``raw satellite`` is the satellite's own value. ``held_out`` has the
    measurements beside their ``_predicted`` values, from fits on all predictors without them.
    """

    coefficients: pl.DataFrame
    statistics: pl.DataFrame
    held_out: pl.DataFrame = field(repr=False)
    _fit: LinearFit = field(repr=False)
    _inputs: pl.DataFrame = field(repr=False)

    def predict(self, frame: Frame, site: Site) -> pl.DataFrame:
        """Add the components in W/m² to predictors whose ``time`` is the middle of each interval."""
        names = [name for name in self.coefficients["predictor"][1:] if name not in SUN]
        rows = with_sun(solar_position(timed_frame(frame, *names).with_columns(map(measured, names)), site))
        return rows.with_columns(**bounded(self._fit))

    def estimates(self) -> pl.DataFrame:
        """``time, station`` and the components in W/m², wherever the data had predictors, measured or not."""
        return self._inputs.select(pl.col("stamp").alias("time"), "station", **bounded(self._fit))


def regress_resource(
    data: Source,
    *,
    estimates: Source | None = None,
    site: Site | None = None,
    predictors: Sequence[str] | None = None,
    subsets: Mapping[str, Sequence[str]] | None = None,
    hourly: bool = True,
    raw: bool = False,
    progress: Progress | None = None,
) -> ResourceRegression:
    """Fit ``ghi``, ``dni`` and ``dhi`` on ``predictors`` by least squares, and score it on what was left out.

    ``data`` and ``estimates`` are what ``open_data`` takes or gives; the irradiance of ``estimates`` is named
    ``satellite_ghi`` and so on. The default predictors are all other columns, ``top_of_atmosphere`` (W/m² on
    the horizontal) and ``zenith``. Where only one of ``dni`` and ``dhi`` is measured, ``ghi`` gives the
    other. ``hourly`` takes the poster's 12-minute means around the hour. Nights are left out. Predictions lie
    between 0 and the top of the atmosphere, and ``dhi`` under ``ghi``.
    """
    source = checked(as_data(data, site), raw=raw, progress=progress)
    other = None if estimates is None else as_data(estimates, source.site())
    names = _predictors(estimates_in(source, other), predictors)
    measured_parts = [name for name in COMPONENTS if name in source.quantities] or ["ghi"]
    # Hourly values stamped at their centre are a model's instants; others are means over their interval.
    instants = hourly and other is not None and other.label == "centre" and other.interval > _HOUR / 2
    columns = [name for name in names if name not in SUN]
    means = side_by_side(source, measured_parts, other, columns, progress, WINDOW if instants else None)
    series = {name: _screened(rows, source.site(name), name) for name, rows in means.stations.items()}
    inputs = pl.concat(series.values()).with_columns(stamp_of(source, other))
    if empty := [name for name in names if inputs[name].is_null().all()]:
        warn(f"predictors that have no values are left out: {listing(empty)}")
        names = [name for name in names if name not in empty]
    if hourly and means.step <= _HOUR / 2:
        kept = [*measured_parts, *columns]
        series = {
            name: _around_the_hour(rows.select("time", *kept), means.step) for name, rows in series.items()
        }
    rows = pl.concat(
        _daylight(part, source.site(name), name, measured_parts) for name, part in series.items()
    )
    targets = [name for name in COMPONENTS if name in rows.columns and not rows[name].is_null().all()]
    rows = rows.drop_nulls([*names, *targets]) if targets else rows.clear()
    if rows.height < (needed := _ROWS_A_PREDICTOR * (len(names) + 1)):
        raise InputError(
            f"{rows.height} daylight rows have the measurements and every predictor, of {needed} needed; "
            "check that their dates overlap, or give more days, fewer --predictor, or --every-sample"
        )
    fit = gram(rows, [*names, *targets]).fit(names, targets)
    fit.warn_if_degenerate()
    numbers = {name: [fit.intercepts[name], *fit.coefficients[name].values()] for name in targets}
    coefficients = pl.DataFrame(numbers).insert_column(0, pl.Series("predictor", ["intercept", *names]))
    return ResourceRegression(coefficients, *validate(rows, names, targets, subsets), fit, inputs)


def _predictors(offered: list[str], asked: Sequence[str] | None) -> list[str]:
    if not asked:
        return [
            *(n for n in offered if n not in (*_NOT_PREDICTORS, *SUN) and not n.startswith("clearsky_")),
            *SUN,
        ]
    if unknown := [name for name in asked if name not in (*offered, *SUN)]:
        raise InputError(
            f"there is no predictor {listing(unknown)}; choose from {listing([*offered, *SUN], 40)}"
        )
    return list(dict.fromkeys(asked))


def _screened(rows: pl.DataFrame, site: Site, station: str) -> pl.DataFrame:
    """Without measurements that were copied from the satellite, or days on which a source gave only zeros."""
    parts = [name for name in COMPONENTS if name in rows.columns]
    satellite = [name for name in map(satellite_name, COMPONENTS) if name in rows.columns]
    sun = clear_sky(rows, site, columns=["zenith", "dni_extra", "clearsky_ghi"])
    lit = with_sun(sun).with_columns(solar_day(site), station=pl.lit(station))
    doubtful = copied(rows.columns) | (blank_day("ghi") if "ghi" in parts else False)
    outage = blank_day("satellite_ghi") if "satellite_ghi" in satellite else pl.lit(False)
    return lit.with_columns(
        *(pl.when(~doubtful).then(name) for name in parts),
        *(pl.when(~outage).then(name) for name in satellite),
    )


def _around_the_hour(rows: pl.DataFrame, step: dt.timedelta) -> pl.DataFrame:
    return means_around(rows, step, rows["time"].dt.round(_HOUR).unique().sort(), WINDOW)


def _daylight(rows: pl.DataFrame, site: Site, station: str, parts: Sequence[str]) -> pl.DataFrame:
    lit = with_sun(solar_position(rows, site)).filter(pl.col("zenith") < 90)
    ghi, cosine = pl.col("ghi"), pl.col("zenith").radians().cos()
    if list(parts) == ["ghi", "dni"]:
        lit = lit.with_columns(dhi=(ghi - pl.col("dni") * cosine).clip(lower_bound=0))
    elif list(parts) == ["ghi", "dhi"]:
        lit = lit.with_columns(
            dni=((ghi - pl.col("dhi")) / cosine.clip(_LEAST_COSINE)).clip(0, pl.col("dni_extra"))
        )
    return lit.with_columns(solar_day(site), station=pl.lit(station))
