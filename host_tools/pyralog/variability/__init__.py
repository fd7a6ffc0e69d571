"""The variability of a point: metrics, ramps and wavelets. Also offers the rest of Dyreson's study."""

from pyralog.aliases import lazy_aliases
from pyralog.days.daylight import open_network
from pyralog.days.running import map_days
from pyralog.days.solar_days import SolarDay
from pyralog.variability.categories import representative_weeks
from pyralog.variability.metrics import Metrics, daily_metrics, sky_indices
from pyralog.variability.ramp_counts import RampStatistics, ramp_statistics
from pyralog.variability.ramps import find_ramps, ramps_by_day
from pyralog.variability.signals import deltas, regulation, sub_regulation
from pyralog.variability.wavelets import fluctuation_power_index, wavelet_modes

__getattr__, __dir__ = lazy_aliases(
    __name__,
    {
        "mode_correlations": "clouds.correlation",
        "cloud_day": "clouds.each_day",
        "cloud_motion": "clouds.each_day",
        "daily_clouds": "clouds.each_day",
        "daily_correlations": "clouds.each_day",
        "krige": "clouds.kriging",
        "kriged_irradiance": "clouds.kriging",
        "validate_kriging": "clouds.kriging",
        "CloudMotion": "clouds.motion",
        "Sky": "clouds.sky",
        "Plant": "plant.footprint",
        "plant_output": "plant.smoothing.plant_output",
        "skies_by_date": "plant.smoothing.plant_output",
        "smooth": "plant.smoothing.smoothers",
        "daily_validation": "plant.smoothing.validation",
        "rank_smoothers": "plant.smoothing.validation",
        "validate_smoothers": "plant.smoothing.validation",
        "variability_reduction": "plant.smoothing.wvm_model",
        "wvm": "plant.smoothing.wvm_model",
        "LayoutStudy": "siting.layout_study",
        "study_layout": "siting.layout_study",
        "propose_positions": "siting.proposal",
    },
)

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
