"""Chooses the clear sky that a model scales, and sizes it to the measurements."""

import datetime as dt
import warnings
from dataclasses import dataclass, replace

import polars as pl

from pyralog.errors import InputError, PyralogWarning
from pyralog.forecast.day_ahead.clear_sky.curve import ClearSky, Hottel, Ineichen, mean_over
from pyralog.forecast.day_ahead.clear_sky.envelope import best_hours, learn_envelope, solar_longitude
from pyralog.forecast.day_ahead.history import History
from pyralog.forecast.intervals import HOUR
from pyralog.io import Data
from pyralog.solar import Site, monthly_turbidity

_KINDS = ("auto", "ineichen", "hottel", "envelope")
_PLAUSIBLE_INDEX = (0.1, 3.0)  # of the best hours


@dataclass(frozen=True)
class SkyChoice:
    """What the user asked for, with the defaults settled."""

    kind: str
    quantity: str
    site: Site | None
    tilt: float
    azimuth: float
    climate: str

    @classmethod
    def of(
        cls,
        data: Data,
        station: str | None,
        quantity: str,
        kind: str,
        tilt: float | None,
        azimuth: float | None,
        climate: str,
    ) -> "SkyChoice":
        """Ineichen where the site and the plane are known, and otherwise an envelope."""
        if kind not in _KINDS:
            raise InputError(f"--clear-sky {kind!r} is not one of {', '.join(_KINDS)}")
        if azimuth is not None and tilt is None:
            raise InputError("--azimuth needs --tilt")
        if kind == "envelope" and tilt is not None:
            raise InputError("an envelope learns its own plane; leave out --tilt or --clear-sky envelope")
        placed = data.stations["latitude"].count() > 0
        site = data.site(station) if placed or tilt is not None or kind in ("ineichen", "hottel") else None
        if kind == "auto":
            kind = "ineichen" if site and (quantity == "ghi" or tilt is not None) else "envelope"
        if azimuth is None:
            azimuth = 0.0 if site and site.latitude < 0 else 180.0
        return cls(kind, quantity, site, tilt or 0.0, azimuth, climate)

    def build(self, rows: pl.DataFrame, step: dt.timedelta) -> ClearSky:
        """The clear sky for measurements ``time, measured``. Only power and an envelope depend on them."""
        if self.site is None or self.kind == "envelope":
            return learn_envelope(rows, step, self.site, level=self.quantity == "ghi")
        sky: Ineichen | Hottel
        if self.kind == "hottel":
            sky = Hottel(self.site, self.climate, self.tilt, self.azimuth, 1.0)
        else:
            turbidity = [round(value, 3) for value in monthly_turbidity(self.site)]
            sky = Ineichen(self.site, turbidity, self.tilt, self.azimuth, 1.0)
        return replace(sky, scale=_size(sky, rows, step)) if self.quantity == "power" else sky

    def check(self, history: History) -> None:
        """Point out GHI that does not fit the sun: in another unit, or wrongly stamped."""
        if self.site is None or self.quantity != "ghi" or self.tilt:
            return
        rows, step = history.table.select("time", "measured").drop_nulls(), history.step
        level = Ineichen(self.site, [3.0] * 12, 0.0, 180.0, 1.0)
        size = _size(level, rows, step)
        if not _PLAUSIBLE_INDEX[0] < size < _PLAUSIBLE_INDEX[1]:
            raise InputError(
                f"the clearest hours measure {size:.2g} times the clear sky; check --site and --tz, and that "
                "the values are in W/m², or if they are power pass --column power=NAME"
            )
        rows = rows.with_columns(mean_over(rows.select("time"), step, level.at))
        if rows.filter(pl.col("clear") > 0)["time"].dt.hour().n_unique() == 24:
            return  # with no sunrise to go by, clouds move noon as far as a wrong label does
        degrees = solar_longitude(rows.select("time", measured="clear")) - solar_longitude(rows)
        late = ((degrees + 180) % 360 - 180) / 15 * HOUR
        if step >= HOUR / 2 and abs(late) > max(0.35 * step, HOUR / 4):
            labels = ["start", "centre", "end"]
            better = labels.index(history.measurements.label) + round(
                2 * late / history.measurements.interval
            )
            advice = f"try --label {labels[better]}" if 0 <= better < len(labels) else "check --tz and --site"
            warnings.warn(
                f"measured daylight comes {abs(late) / HOUR * 60:.0f} minutes "
                f"{'after' if late.days >= 0 else 'before'} the sun's; {advice}",
                PyralogWarning,
                stacklevel=3,
            )


def _size(sky: ClearSky, rows: pl.DataFrame, step: dt.timedelta) -> float:
    """The slope of the best hours on the clear sky."""
    best = best_hours(rows.select("time", "measured").drop_nulls())
    clear = mean_over(best.select("time"), step, sky.at)["clear"]
    return (clear.dot(best["measured"]) or 0.0) / (clear.dot(clear) or 1.0)
