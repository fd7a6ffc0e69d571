"""A satellite's irradiance against the ground's (Hansen 2015, figures 1 and 2), and a site's correction."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import polars as pl

from pyralog.days.grid import as_data
from pyralog.days.parts import LOWEST_SUN, Means, error_statistics, solar_day
from pyralog.days.running import Progress
from pyralog.errors import InputError
from pyralog.io import Data, Site
from pyralog.io.data import Source
from pyralog.quality.checking import checked
from pyralog.quality.samples.faults import DEAD
from pyralog.regression import least_squares
from pyralog.resource.estimates.matching import (
    COMPONENTS,
    blank_day,
    copied,
    estimates_in,
    satellite_name,
    side_by_side,
    stamp_of,
)
from pyralog.solar import clear_sky, detect_clear_at
from pyralog.solar.clear_periods import LONGEST_STEP, MINUTE
from pyralog.solar.timebase import follows_on

# Of a day's clear-sky insolation. Days usually differ by 0.05; in the cold, less is needed to raise a doubt.
_FAR_APART, _FAR_APART_IN_COLD = 0.3, 0.2
_CLEAR_SHARE = 0.9  # of a satellite's interval
_CLEAR_INDEX, _STEADY_INDEX = 0.9, 0.05
_THAW = 3  # °C
_SNOWLESS_LATITUDE = 25
_FEWEST_HOURS = 2  # of a day, to judge it
_FEWEST_DAYS = 14  # to fit a correction


@dataclass(frozen=True)
class SatelliteComparison:
    """What ``compare_satellite`` found. Tables have a row for each ``station`` and ``quantity``.

    ``years`` and ``months``: the ``ground`` and ``satellite`` insolation in kWh/m² and their ``ratio``, the
    same for clear skies alone (``clear_ratio``) and with the suspect days put back (``ratio_with_suspect``),
    and ``rmse``, ``mae`` and ``mbe`` in W/m². ``days``: both clear-sky indices, and the ``reason`` for which
    a day is suspect, or null. ``corrections``: ground = ``gain`` × satellite + ``offset`` × clear sky, as
    ``fitted_on`` one year. ``effects``: the errors before and after it in each other year. A record within
    one year is split into its odd and even weeks. ``copied`` counts the ground samples that were left out
    because they are the satellite's own.
    """

    years: pl.DataFrame
    months: pl.DataFrame
    days: pl.DataFrame
    corrections: pl.DataFrame
    effects: pl.DataFrame
    copied: int
    pairs: pl.DataFrame = field(repr=False)
    _series: pl.DataFrame = field(repr=False)

    @property
    def suspect_days(self) -> pl.DataFrame:
        """The ``days`` that were set apart."""
        return self.days.drop_nulls("reason")

    def corrected(self) -> pl.DataFrame:
        """The satellite's whole record in W/m², by the correction fitted on ``all`` of the pairs."""
        fits = self.corrections.filter(pl.col("fitted_on") == "all")
        if fits.is_empty():
            raise InputError(
                f"a correction needs {_FEWEST_DAYS} days with both sources; give a longer overlap"
            )
        rows = self._series
        quantities = fits["quantity"].unique(maintain_order=True).to_list()
        for name in quantities:
            own = fits.filter(pl.col("quantity") == name).select("station", "gain", "offset")
            rows = rows.join(own, on="station", how="left", maintain_order="left")
            rows = rows.with_columns(_corrected(name).alias(name)).drop("gain", "offset")
        return rows.select(
            pl.col("stamp").alias("time"), "station", *quantities, *map(satellite_name, quantities)
        )


def compare_satellite(
    data: Source,
    *,
    satellite: Source | None = None,
    site: Site | None = None,
    raw: bool = False,
    progress: Progress | None = None,
) -> SatelliteComparison:
    """Compare ``satellite_ghi`` with ``ghi``, and likewise ``dni`` and ``dhi``, while the sun is above 5°.

    ``data`` and ``satellite`` are what ``open_data`` takes or gives. A separate ``satellite`` calls its
    columns ``ghi`` and so on, and the faster source is averaged to the slower one's intervals.
    """
    # Outages of the ground are named among the suspect days.
    source = checked(as_data(data, site), raw=raw, keep=DEAD, progress=progress)
    other = None if satellite is None else as_data(satellite, source.site())
    offered = estimates_in(source, other)
    if "satellite_ghi" not in offered:
        raise InputError(
            "the data has no satellite_ghi; pass --satellite FILE, or --column satellite_ghi=NAME"
        )
    quantities = [
        q for q in COMPONENTS if satellite_name(q) in offered and (q == "ghi" or q in source.quantities)
    ]
    extra = ["temp_air"] if "temp_air" in offered else []
    theirs = [*map(satellite_name, quantities), *extra]
    means = side_by_side(source, quantities, other, theirs, progress, prepare=partial(_with_clear, source))
    series = pl.concat(_prepared(source, means, name) for name in means.stations)
    series = series.with_columns(stamp_of(source, other))
    lit = series.filter(pl.col("zenith") < LOWEST_SUN).drop_nulls(["ghi", "satellite_ghi"])
    pairs = lit.filter(~pl.col("copied"))
    if pairs.is_empty():
        raise InputError(
            "the ground's values are the satellite's own; name the measured column with --column ghi=NAME"
            if lit.height
            else "the ground and the satellite share no daylight; check their dates, --tz and --site"
        )
    hours = means.step / MINUTE / 60
    days = _days(pairs, hours)
    pairs = pairs.join(
        days.select("station", "date", "reason"), on=["station", "date"], maintain_order="left"
    )
    kept = pairs.filter(pl.col("reason").is_null())
    years, months = (
        _by_period(pairs, quantities, hours, *period) for period in (("year", "%Y"), ("month", "%Y-%m"))
    )
    return SatelliteComparison(
        years, months, days, *_corrections(kept, quantities), lit.height - pairs.height, kept, series
    )


def _with_clear(data: Data, station: str, rows: pl.DataFrame, step: dt.timedelta) -> pl.DataFrame:
    """Add ``clear`` as 0 or 1, at the ground's own step. Hours show no line, only a high and steady index."""
    site = data.site(station)
    if step <= LONGEST_STEP:
        return rows.with_columns(detect_clear_at(rows, site)["clear"].cast(pl.Float64))
    index = pl.when(pl.col("zenith") < LOWEST_SUN).then(pl.col("ghi") / pl.col("clearsky_ghi"))
    change = pl.when(follows_on(step)).then(index.diff().abs())
    clear = (index > _CLEAR_INDEX) & (pl.max_horizontal(change, change.shift(-1)) < _STEADY_INDEX)
    return rows.with_columns(clear_sky(rows, site).select(clear=clear.cast(pl.Float64)))


def _prepared(data: Data, means: Means, station: str) -> pl.DataFrame:
    site = data.site(station)
    rows = clear_sky(means.stations[station], site).with_columns(solar_day(site), station=pl.lit(station))
    rows = rows.with_columns(clear=(pl.col("clear") >= _CLEAR_SHARE).fill_null(False))
    winter = pl.col("date").dt.month().is_between(5, 10) == (site.latitude < 0)
    cold = winter & (abs(site.latitude) > _SNOWLESS_LATITUDE)
    if "temp_air" in rows.columns:
        cold = pl.coalesce(pl.col("temp_air") < _THAW, cold)
    return rows.with_columns(copied=copied(rows.columns), cold=cold)


def _days(pairs: pl.DataFrame, hours: float) -> pl.DataFrame:
    excess = pl.col("satellite_index") - pl.col("ground_index")
    # A steady bias is what the comparison is after, so only a departure from it is suspect.
    excess = (excess - excess.median().over("station")) * (pl.col("hours") >= _FEWEST_HOURS)
    reasons = {
        "satellite outage": pl.col("no_satellite"),
        "ground outage": pl.col("no_ground"),
        "perhaps snow taken for cloud": pl.col("cold") & (excess < -_FAR_APART_IN_COLD),
        "perhaps snow on the sensor": pl.col("cold")
        & (excess > _FAR_APART_IN_COLD)
        & (pl.col("ground_index") < pl.col("satellite_index") / 2),
        "far apart": excess.abs() > _FAR_APART,
    }
    sky = pl.col("clearsky_ghi").sum()
    return (
        pairs.with_columns(no_satellite=blank_day("satellite_ghi"), no_ground=blank_day("ghi"))
        .group_by("station", "date")
        .agg(
            pl.col("no_satellite", "no_ground", "cold").any(),
            hours=pl.len() * hours,
            ground_index=pl.col("ghi").sum() / sky,
            satellite_index=pl.col("satellite_ghi").sum() / sky,
        )
        .select(
            "station",
            "date",
            "ground_index",
            "satellite_index",
            reason=pl.coalesce(pl.when(test).then(pl.lit(reason)) for reason, test in reasons.items()),
        )
        .sort("station", "date")
    )


def _by_period(
    pairs: pl.DataFrame, quantities: Sequence[str], hours: float, period: str, form: str
) -> pl.DataFrame:
    kept, tables = pl.col("reason").is_null(), []
    for name in quantities:
        ground, satellite = pl.col(name), pl.col(satellite_name(name))
        ratios = {"ratio": kept, "clear_ratio": kept & pl.col("clear"), "ratio_with_suspect": kept | ~kept}
        tables.append(
            pairs.filter((ground + satellite).is_not_null())
            .group_by("station", pl.col("date").dt.strftime(form).alias(period))
            .agg(
                pl.lit(name).alias("quantity"),
                (ground.filter(kept).sum() * hours / 1000).alias("ground"),
                (satellite.filter(kept).sum() * hours / 1000).alias("satellite"),
                *(
                    pl.when(ground.filter(rows).sum() > 0)
                    .then(satellite.filter(rows).sum() / ground.filter(rows).sum())
                    .alias(ratio)
                    for ratio, rows in ratios.items()
                ),
                *error_statistics(satellite.filter(kept), ground.filter(kept)),
                suspect_days=pl.col("date").filter(~kept).n_unique(),
            )
            .sort("station", period)
        )
    return pl.concat(tables)


def _corrected(name: str) -> pl.Expr:
    """An outage stays at zero."""
    satellite = pl.col(satellite_name(name))
    value = (pl.col("gain") * satellite + pl.col("offset") * pl.col(f"clearsky_{name}")).clip(lower_bound=0)
    return pl.when(pl.col("satellite_ghi") <= 0).then(0.0).otherwise(value)


def _corrections(kept: pl.DataFrame, quantities: Sequence[str]) -> tuple[pl.DataFrame, pl.DataFrame]:
    fits, effects = [], []
    for (station,), rows in kept.partition_by("station", as_dict=True).items():
        parts = _folds(rows)
        for name in quantities:
            inputs = [satellite_name(name), f"clearsky_{name}"]
            for fitted_on, part in (parts | {"all": rows}).items():
                if part.drop_nulls([name, *inputs])["date"].n_unique() < _FEWEST_DAYS:
                    continue
                gain, offset = (
                    least_squares(part, inputs, [name], intercept=False).coefficients[name].values()
                )
                fits.append((station, name, fitted_on, gain, offset))
                for tested_on in [key for key in parts if fitted_on not in (key, "all")]:
                    test = parts[tested_on].with_columns(gain=gain, offset=offset)
                    before, after = (
                        test.select(error_statistics(e, pl.col(name)))
                        for e in (pl.col(inputs[0]), _corrected(name))
                    )
                    errors = [table[measure][0] for measure in ("rmse", "mbe") for table in (before, after)]
                    effects.append((station, name, fitted_on, tested_on, *errors))
    keys: dict[str, type[pl.DataType]] = dict.fromkeys(("station", "quantity", "fitted_on"), pl.String)
    errors_schema = dict.fromkeys(("rmse_before", "rmse_after", "mbe_before", "mbe_after"), pl.Float64)
    return (
        pl.DataFrame(fits, schema=keys | {"gain": pl.Float64, "offset": pl.Float64}, orient="row"),
        pl.DataFrame(effects, schema=keys | {"tested_on": pl.String} | errors_schema, orient="row"),
    )


def _folds(rows: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """The years that have enough days, or else the odd and the even weeks."""
    years = rows.with_columns(fold=pl.col("date").dt.strftime("%Y")).filter(
        pl.col("date").n_unique().over("fold") >= _FEWEST_DAYS
    )
    if years["fold"].n_unique() < 2:
        odd = pl.col("date").dt.week() % 2 == 1
        years = rows.with_columns(fold=pl.when(odd).then(pl.lit("odd weeks")).otherwise(pl.lit("even weeks")))
    return {name: part for (name,), part in years.partition_by("fold", as_dict=True).items()}
