"""Global irradiance moved onto an array's plane, by a pair of physical models or by a learned one."""

from collections.abc import Iterator

import polars as pl

from pyralog.days.grid import as_data
from pyralog.days.parts import centring, in_parts
from pyralog.days.running import Progress
from pyralog.errors import InputError
from pyralog.io import Data, Site
from pyralog.io.data import Source
from pyralog.quality.checking import checked
from pyralog.resource.plane.learned_poa import LearnedPoa, with_inputs
from pyralog.solar import decompose, solar_position, transpose
from pyralog.solar.clear_periods import MINUTE, is_fast, minute_means
from pyralog.solar.decomposition import DECOMPOSITIONS
from pyralog.solar.timebase import measured
from pyralog.solar.transposition import DEFAULT_ALBEDO, check_plane

MEASURED = "measured"


def columns_for(data: Data, decomposition: str) -> list[str]:
    """What to read for ``components``."""
    if decomposition not in (*DECOMPOSITIONS, MEASURED):
        raise InputError(
            f"unknown decomposition {decomposition!r}; choose {', '.join(DECOMPOSITIONS)} or {MEASURED}"
        )
    extras = [
        name
        for name in (("dni", "dhi") if decomposition == MEASURED else ("temp_dew",))
        if name in data.quantities
    ]
    if decomposition == MEASURED and not extras:
        raise InputError(
            "the data has no dni or dhi; name one with --column dni=NAME, or leave out --decomposition"
        )
    return ["ghi", *extras]


def components(rows: pl.DataFrame, site: Site, decomposition: str) -> pl.DataFrame:
    """``rows``, which have the sun's position, with ``dni`` and ``dhi``.

    Of measured parts, a missing one is what the other leaves of ``ghi``. DIRINT steps in where both are.
    """
    if decomposition != MEASURED:
        return decompose(rows, site, model=decomposition)
    dni, dhi = (
        measured(name) if name in rows.columns else pl.lit(None, pl.Float64) for name in ("dni", "dhi")
    )
    ghi, cosine = measured("ghi"), pl.col("zenith").radians().cos()
    rest = pl.when(cosine > 0.05).then((ghi - dhi) / cosine).clip(0, pl.col("dni_extra"))
    beam = pl.coalesce(dni, rest, decompose(rows, site)["dni"])
    return rows.with_columns(dni=beam, dhi=pl.coalesce(dhi, (ghi - beam * cosine.clip(0)).clip(0)))


def plane_of_array(
    data: Source,
    tilt: float,
    azimuth: float,
    *,
    site: Site | None = None,
    decomposition: str = "dirint",
    transposition: str = "perez",
    albedo: float = DEFAULT_ALBEDO,
    raw: bool = False,
) -> pl.DataFrame:
    """``time, station, poa_global`` in W/m² on a plane, from ``ghi`` (Hansen 2015, figure 6).

    ``data`` is what ``open_data`` takes or gives. Angles are in degrees; an azimuth of 180 is south.
    ``decomposition`` is dirint, erbs, or measured for the data's own ``dni`` and ``dhi``. ``transposition``
    is perez, haydavies, klucher or isotropic. The parts of ``poa_global`` and its inputs follow it, and the
    data's own ``poa_global`` is kept as ``poa_measured``.
    """
    return pl.concat(
        poa_parts(checked(as_data(data, site), raw=raw), tilt, azimuth, decomposition, transposition, albedo)
    )


def poa_parts(
    data: Data,
    tilt: float,
    azimuth: float,
    decomposition: str,
    transposition: str,
    albedo: float,
    progress: Progress | None = None,
) -> Iterator[pl.DataFrame]:
    """``plane_of_array`` a part at a time."""
    check_plane(tilt, azimuth, transposition, albedo)
    data.site()

    def plane(station: str, samples: pl.DataFrame) -> pl.DataFrame:
        site = data.site(station)
        rows = solar_position(_keeping_measured(samples), site, shift=centring(data))
        rows = transpose(
            components(rows, site, decomposition), tilt, azimuth, model=transposition, albedo=albedo
        )
        return rows.select(
            "time", "station", "poa_global", "^poa_(direct|.*diffuse)$", "ghi", "dni", "dhi", "^poa_measured$"
        )

    return in_parts(data, [*columns_for(data, decomposition), *_measured_column(data)], plane, progress)


def _measured_column(data: Data) -> list[str]:
    return ["poa_global"] if "poa_global" in data.quantities else []


def _keeping_measured(samples: pl.DataFrame) -> pl.DataFrame:
    return samples.rename({"poa_global": "poa_measured"}, strict=False)


def predict_poa(
    model: LearnedPoa, data: Source, *, site: Site | None = None, raw: bool = False
) -> pl.DataFrame:
    """``time, station, poa_global`` in W/m² by a model of ``fit_poa_model``, beside ``poa_physical``."""
    return pl.concat(learned_parts(model, checked(as_data(data, site), raw=raw)))


def learned_parts(model: LearnedPoa, data: Data, progress: Progress | None = None) -> Iterator[pl.DataFrame]:
    """``predict_poa`` a part at a time. Fast data takes the correction of its minute."""

    def physical(rows: pl.DataFrame, site: Site) -> pl.DataFrame:
        return transpose(decompose(rows, site), model.tilt, model.azimuth, albedo=model.albedo)

    def plane(station: str, samples: pl.DataFrame) -> pl.DataFrame:
        site, key, step = data.site(station), pl.col("time"), data.interval
        rows = slow = physical(_keeping_measured(samples).with_columns(key + centring(data), stamp=key), site)
        if is_fast(step):
            minutes = minute_means(rows.select(key, *columns_for(data, "dirint")), step)
            slow, step = physical(minutes.with_columns(time=pl.col("minute") + MINUTE / 2), site), MINUTE
            key = key.dt.truncate(MINUTE)
        shares = with_inputs(slow, step).select(key=key, share=model.share())
        return (
            rows.with_columns(key=key)
            .join(shares, on="key", how="left", maintain_order="left")
            .select(
                pl.col("stamp").alias("time"),
                "station",
                pl.col("poa_global") * pl.col("share").fill_null(1),
                pl.col("poa_global").alias("poa_physical"),
                "ghi",
                "^poa_measured$",
            )
        )

    return in_parts(data, [*columns_for(data, "dirint"), *_measured_column(data)], plane, progress)
