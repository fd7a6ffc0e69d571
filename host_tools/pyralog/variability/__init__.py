"""Dyreson's variability study: metrics, ramps, the Wavelet Variability Model, clouds and network layout."""

from pyralog.variability.categories import representative_weeks
from pyralog.variability.clouds import cloud_day, cloud_motion, daily_clouds, daily_correlations
from pyralog.variability.correlation import mode_correlations
from pyralog.variability.daylight import open_network
from pyralog.variability.kriging import krige, kriged_irradiance, validate_kriging
from pyralog.variability.layout import LayoutStudy, study_layout
from pyralog.variability.metrics import Metrics, daily_metrics, sky_indices
from pyralog.variability.motion import CloudMotion
from pyralog.variability.plant import Plant
from pyralog.variability.plant_output import plant_output, skies_by_date
from pyralog.variability.ramp_counts import RampStatistics, ramp_statistics
from pyralog.variability.ramps import find_ramps, ramps_by_day
from pyralog.variability.signals import deltas, regulation, sub_regulation
from pyralog.variability.siting import propose_positions
from pyralog.variability.smoothers import smooth
from pyralog.variability.solar_days import SolarDay
from pyralog.variability.study import map_days
from pyralog.variability.validation import daily_validation, rank_smoothers, validate_smoothers
from pyralog.variability.wavelets import fluctuation_power_index, wavelet_modes
from pyralog.variability.wvm_model import Sky, variability_reduction, wvm

__all__ = [
    "CloudMotion",
    "LayoutStudy",
    "Metrics",
    "Plant",
    "RampStatistics",
    "Sky",
    "SolarDay",
    "cloud_day",
    "cloud_motion",
    "daily_clouds",
    "daily_correlations",
    "daily_metrics",
    "daily_validation",
    "deltas",
    "find_ramps",
    "fluctuation_power_index",
    "krige",
    "kriged_irradiance",
    "map_days",
    "mode_correlations",
    "open_network",
    "plant_output",
    "propose_positions",
    "ramp_statistics",
    "ramps_by_day",
    "rank_smoothers",
    "regulation",
    "representative_weeks",
    "skies_by_date",
    "sky_indices",
    "smooth",
    "study_layout",
    "sub_regulation",
    "validate_kriging",
    "validate_smoothers",
    "variability_reduction",
    "wavelet_modes",
    "wvm",
]
