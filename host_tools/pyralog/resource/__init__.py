"""The resource analyses of Hansen 2015 (Sandia) and of Clack, Alexander and MacDonald."""

from pyralog.quality.sensors.shade import Shade, flag_shade
from pyralog.resource.clear import ClearPeriods, find_clear
from pyralog.resource.estimates.regress import ResourceRegression, regress_resource
from pyralog.resource.estimates.satellite import SatelliteComparison, compare_satellite
from pyralog.resource.filling.fill import fill_stations, rank_fill, score_fill
from pyralog.resource.fixed_shade import find_shade
from pyralog.resource.plane.array import PVArray
from pyralog.resource.plane.learned_poa import LearnedPoa
from pyralog.resource.plane.poa import plane_of_array, predict_poa
from pyralog.resource.plane.poa_ranking import PoaRanking, fit_poa_model, rank_poa_models
from pyralog.resource.plane.power import pv_power

__all__ = [
    "ClearPeriods",
    "LearnedPoa",
    "PVArray",
    "PoaRanking",
    "ResourceRegression",
    "SatelliteComparison",
    "Shade",
    "compare_satellite",
    "fill_stations",
    "find_clear",
    "find_shade",
    "fit_poa_model",
    "flag_shade",
    "plane_of_array",
    "predict_poa",
    "pv_power",
    "rank_fill",
    "rank_poa_models",
    "regress_resource",
    "score_fill",
]
