"""The sun and the sky: position, clear sky, and irradiance split into parts and moved onto a plane."""

from pyralog.site import Site
from pyralog.solar.clear_periods import detect_clear
from pyralog.solar.clearsky import clear_sky, clearsky_index
from pyralog.solar.decomposition import decompose
from pyralog.solar.position import solar_position
from pyralog.solar.timebase import to_centre
from pyralog.solar.transposition import incidence_cosine, transpose
from pyralog.solar.turbidity import monthly_turbidity
from pyralog.solar.turbidity_fit import TurbidityFit, detect_clear_at, fit_turbidity

__all__ = [
    "Site",
    "TurbidityFit",
    "clear_sky",
    "clearsky_index",
    "decompose",
    "detect_clear",
    "detect_clear_at",
    "fit_turbidity",
    "incidence_cosine",
    "monthly_turbidity",
    "solar_position",
    "to_centre",
    "transpose",
]
