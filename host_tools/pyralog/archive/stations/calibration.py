"""Dated calibrations, applied as samples are read."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise

import polars as pl

from pyrabox.core import block
from pyralog.archive.flags import Flag
from pyralog.errors import InputError
from pyralog.site import Site
from pyralog.solar import decompose

CALIBRATION_COLUMNS = (
    "time",
    "ghi",
    "clearsky_index",
    "signal",
    "flags",
    "full_scale_uv",
    "chip_temperature",
)


@dataclass(frozen=True)
class Calibration:
    """``ghi = gain · reading + offset``, from ``since`` until the next calibration of the station.

    ``since`` is a date or a time, UTC unless it has a zone; None is the beginning. ``offset`` is in W/m², and
    ``uncertainty`` is the standard uncertainty of ``gain``. The reading is the irradiance by the sensitivity
    that the box had, or by ``sensitivity_uv`` (µV for each W/m²) and ``offset_uv`` if the former is given.

    Two corrections of the reading are optional. ``temperature_coefficient`` is the relative rise of the
    response for each kelvin above ``reference_temperature`` (°C), by the temperature of the box's chip.
    ``cosine_response`` holds pairs of a zenith angle in degrees and the response there, 1 being ideal.
    """

    _: KW_ONLY
    since: dt.date | None = None
    gain: float = 1.0
    offset: float = 0.0
    uncertainty: float | None = None
    sensitivity_uv: float | None = None
    offset_uv: float = 0.0
    temperature_coefficient: float = 0.0
    reference_temperature: float = 25.0
    cosine_response: Sequence[tuple[float, float]] = ()
    note: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.since, dt.date | None):
            raise InputError(f"since is {self.since!r}; give a date or a datetime")
        check_range("gain", self.gain, 1e-3, 1e3)
        check_range("offset", self.offset, -2000, 2000)
        check_range("offset_uv", self.offset_uv, -1e6, 1e6)
        check_range(
            "temperature_coefficient (a fraction for each kelvin)", self.temperature_coefficient, -0.01, 0.01
        )
        check_range("reference_temperature", self.reference_temperature, -20, 50)
        if self.uncertainty is not None:
            check_range("uncertainty", self.uncertainty, 0, 1e3)
        if self.sensitivity_uv is not None:
            check_range("sensitivity_uv", self.sensitivity_uv, 0.1, 4000)
        for zenith, response in self.cosine_response:
            check_range("a zenith angle of cosine_response", zenith, 0, 90)
            check_range("a response of cosine_response (1 is ideal)", response, 0.1, 3)
        if len(dict(self.cosine_response)) < len(self.cosine_response):
            raise InputError("cosine_response gives one zenith angle twice; keep one")
        object.__setattr__(self, "cosine_response", tuple(sorted(map(tuple, self.cosine_response))))
        object.__setattr__(self, "since", self.since and instant(self.since))

    @property
    def start(self) -> dt.datetime:
        """``since`` as a time that can always be compared."""
        return instant(self.since or dt.date.min)

    @property
    def changes_values(self) -> bool:
        """False if this only records the calibration that the box has."""
        corrections = self.sensitivity_uv or self.temperature_coefficient or self.cosine_response
        return bool(self.gain != 1 or self.offset or corrections)


def check_range(name: str, value: object, low: float, high: float) -> None:
    """Refuse what is not a number from ``low`` to ``high``."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"{name} is {value!r}; give a number from {low:g} to {high:g}")


def instant(moment: dt.date) -> dt.datetime:
    """A date as its first second, and any time as UTC."""
    if not isinstance(moment, dt.datetime):
        return dt.datetime.combine(moment, dt.time(), dt.UTC)
    return moment.astimezone(dt.UTC) if moment.tzinfo else moment.replace(tzinfo=dt.UTC)


def in_force(calibrations: Sequence[Calibration], day: dt.date) -> list[Calibration]:
    """Those of a station's calibrations, which are in order, that apply to some of a UTC day."""
    earlier = [each for each in calibrations if each.start <= instant(day)]
    return earlier[-1:] + [each for each in calibrations[len(earlier) :] if each.start.date() == day]


def calibrate(
    samples: pl.DataFrame, calibrations: Sequence[Calibration], site: Callable[[], Site]
) -> pl.DataFrame:
    """One station's decoded samples, with each period under its own calibration."""
    cuts = [samples.select((pl.col("time") < each.start).sum()).item() for each in calibrations]
    periods = [samples.head(cuts[0])]
    for calibration, (first, last) in zip(calibrations, pairwise([*cuts, len(samples)]), strict=True):
        period = samples.slice(first, last - first)
        periods.append(
            _apply(period, calibration, site) if calibration.changes_values and len(period) else period
        )
    return pl.concat(periods)


def _apply(samples: pl.DataFrame, calibration: Calibration, site: Callable[[], Site]) -> pl.DataFrame:
    logged = reading = pl.col("ghi")
    if calibration.sensitivity_uv:
        microvolts = pl.col("signal") * (pl.col("full_scale_uv") / block.FULL_SCALE)
        reading = (microvolts - calibration.offset_uv) / calibration.sensitivity_uv
    if calibration.temperature_coefficient:
        warming = pl.col("chip_temperature").clip(-40, 75) - calibration.reference_temperature
        reading = reading / (1 + calibration.temperature_coefficient * warming.fill_null(0))
    corrected = samples.select("time", ghi=reading)
    if calibration.cosine_response:
        corrected = _correct_cosine(corrected, calibration.cosine_response, site())
    ghi = pl.lit(corrected["ghi"]) * calibration.gain + calibration.offset
    scale = pl.when(logged > 0).then((ghi / logged).clip(0)).otherwise(1)
    return samples.with_columns(
        ghi=ghi,
        clearsky_index=pl.col("clearsky_index") * scale,
        flags=pl.col("flags") | int(Flag.RECALIBRATED),
    )


def _correct_cosine(samples: pl.DataFrame, table: Sequence[tuple[float, float]], site: Site) -> pl.DataFrame:
    """The beam meets the response at the sun's zenith, and the diffuse part its mean over an even sky."""
    zenith = pl.col("zenith")
    rings = pl.DataFrame({"zenith": [degree + 0.5 for degree in range(90)]})
    weight = (2 * zenith).radians().sin() * math.radians(1)
    diffuse_response = rings.select((_response(table) * weight).sum() / weight.sum()).item()
    parts = decompose(samples, site, model="erbs", shift=dt.timedelta(seconds=0.5))
    diffuse = pl.when(pl.col("ghi") > 0).then((pl.col("dhi") / pl.col("ghi")).clip(0, 1)).fill_null(1)
    return parts.select(ghi=pl.col("ghi") / (diffuse * diffuse_response + (1 - diffuse) * _response(table)))


def _response(table: Sequence[tuple[float, float]]) -> pl.Expr:
    """Straight lines between the pairs, and level beyond them."""
    response = pl.lit(float(table[0][1])) + 0 * pl.col("zenith")
    for (left, low), (right, high) in pairwise(table):
        response += (pl.col("zenith").clip(left, right) - left) * ((high - low) / (right - left))
    return response
