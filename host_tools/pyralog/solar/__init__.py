"""The sun and the sky: position, clear sky, and irradiance split into parts and moved onto a plane."""

from pyralog.site import Site
from pyralog.solar.clearsky import clear_sky, clearsky_index
from pyralog.solar.position import solar_position
from pyralog.solar.timebase import to_centre
from pyralog.solar.turbidity import monthly_turbidity

__all__ = ["Site", "clear_sky", "clearsky_index", "monthly_turbidity", "solar_position", "to_centre"]
