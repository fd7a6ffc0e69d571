"""Dyreson's variability study: metrics, ramps, the Wavelet Variability Model, clouds and network layout."""

from pyralog.variability.clouds import cloud_day, cloud_motion, daily_clouds, daily_correlations
from pyralog.variability.correlation import mode_correlations
from pyralog.variability.motion import CloudMotion
from pyralog.variability.plant import Plant
from pyralog.variability.plant_output import plant_output, skies_by_date
from pyralog.variability.smoothers import smooth
from pyralog.variability.validation import daily_validation, rank_smoothers, validate_smoothers
from pyralog.variability.wavelets import fluctuation_power_index, wavelet_modes
from pyralog.variability.wvm_model import Sky, variability_reduction, wvm

__all__ = [
    "CloudMotion",
    "Plant",
    "Sky",
    "cloud_day",
    "cloud_motion",
    "daily_clouds",
    "daily_correlations",
    "daily_validation",
    "fluctuation_power_index",
    "mode_correlations",
    "plant_output",
    "rank_smoothers",
    "skies_by_date",
    "smooth",
    "validate_smoothers",
    "variability_reduction",
    "wavelet_modes",
    "wvm",
]
