"""The adaptive clear sky of Mares, Vizman and Paulescu 2015: the column-wise twin of the box's."""

import datetime as dt

import polars as pl

from pyrabox.core import transmittance as box
from pyralog.frames import Frame
from pyralog.solar import Site, solar_position
from pyralog.solar.timebase import NO_SHIFT, follows_on, measured, per_station, timed_frame, usual_step

SUN_IS_UP = pl.col("sin_elevation") > box.LOWEST_SIN_ELEVATION
WINDOW = dt.timedelta(seconds=box.WINDOW_S)
_SAMPLING = dt.timedelta(seconds=15)


def with_fixed_model(sun: pl.DataFrame) -> pl.DataFrame:
    """Add ``sin_elevation``, and eq 4 as ``fixed_ghi`` in W/m², to the columns of ``solar_position``."""
    sine = pl.col("sin_elevation").clip(lower_bound=0)
    haze = 1 - box.HAZE * (-box.HAZE_DECAY * sine).exp()
    return sun.with_columns(sin_elevation=pl.col("zenith").radians().cos()).with_columns(
        fixed_ghi=pl.col("dni_extra") * haze * (-box.OPTICAL_DEPTH / (sine + 1e-12)).exp() * sine
    )


def sunshine(columns: list[str]) -> pl.Expr:
    """Eq 2, null with the sun under 5°. Where there is no ``dhi`` or ``dni``, it is the box's test on GHI."""
    ghi, sine = pl.col("ghi"), pl.col("sin_elevation")
    beams = [
        *([ghi - measured("dhi")] if "dhi" in columns else []),
        *([measured("dni") * sine] if "dni" in columns else []),
        ghi - box.CLOUD_DIFFUSE_SHARE * pl.col("fixed_ghi"),
    ]
    return pl.when(SUN_IS_UP & ghi.is_not_null()).then(pl.coalesce(beams) > box.SUNNY_DNI * sine)


def stability() -> pl.Expr:
    """Eq 3: whether the ``sunny`` column has changed since the row before."""
    return pl.col("sunny") != pl.col("sunny").shift()


def transmittance(rows: pl.DataFrame, model: str, window: dt.timedelta, interval: dt.timedelta) -> pl.Series:
    """Eq 5: the slope of ``ghi`` on the column ``model``, over the ``sunny`` rows of the last ``window``.

    It is held while there are none, and is 1 under 5°. Of faster samples, only the last of each quarter
    minute counts, as on the box and in the paper.
    """
    step, quarter = (span // dt.timedelta(microseconds=1) for span in (interval, _SAMPLING))
    counted = rows.select(pl.col("time").dt.epoch("us") % quarter >= quarter - step).to_series()
    sunny, clear = pl.col("sunny").fill_null(False), pl.col(model)

    def total(values: pl.Expr) -> pl.Expr:
        return pl.when(sunny).then(values).otherwise(0.0).rolling_sum_by("time", window)

    slope = pl.when(total(pl.lit(1.0)) > 0.5).then(total(pl.col("ghi") * clear) / total(clear * clear))
    values = rows.filter(counted).select(pl.when(SUN_IS_UP).then(slope).otherwise(1.0).forward_fill())
    return pl.concat([pl.Series([1.0]), values.to_series().fill_null(1.0)])[counted.cum_sum()]


def adaptive_clear_sky(frame: Frame, site: Site, *, shift: dt.timedelta = NO_SHIFT) -> pl.DataFrame:
    """Add Mares's model at ``time + shift``, from each station's ``ghi`` and any ``dhi`` or ``dni`` in W/m².

    ``sunshine_number`` is eq 2 and ``stability_number`` eq 3, both null with the sun under 5°. ``fixed_ghi``
    is eq 4, and ``transmittance`` is the factor on it in eq 5, from the samples up to and including the row.
    """

    def adapt(rows: pl.DataFrame) -> pl.DataFrame:
        interval = usual_step(rows["time"]) or _SAMPLING
        sky = with_fixed_model(solar_position(rows, site, shift=shift)).with_columns(measured("ghi"))
        sky = sky.with_columns(sunny=sunshine(rows.columns))
        # A new day starts from 1 even where the night's rows are missing, and a gap has no stability.
        stretch = sky["time"].diff() > max(dt.timedelta(hours=4), interval)
        stretches = sky.with_columns(stretch=stretch.fill_null(False).cum_sum()).partition_by("stretch")
        return sky.select(
            sunshine_number=pl.col("sunny").cast(pl.Int8),
            stability_number=pl.when(follows_on(interval)).then(stability().cast(pl.Int8)),
            fixed_ghi="fixed_ghi",
            transmittance=pl.concat(
                transmittance(part, "fixed_ghi", WINDOW, interval) for part in stretches or [sky]
            ),
        )

    return per_station(timed_frame(frame, "ghi"), adapt)
