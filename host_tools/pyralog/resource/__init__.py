"""The resource analyses of Hansen 2015 (Sandia) and of Clack, Alexander and MacDonald."""

from pyralog.resource.array import PVArray
from pyralog.resource.clear import ClearPeriods, find_clear
from pyralog.resource.fill import fill_stations, rank_fill, score_fill
from pyralog.resource.learned_poa import LearnedPoa
from pyralog.resource.poa import plane_of_array, predict_poa
from pyralog.resource.poa_ranking import PoaRanking, fit_poa_model, rank_poa_models
from pyralog.resource.power import pv_power
from pyralog.resource.regress import ResourceRegression, regress_resource
from pyralog.resource.satellite import SatelliteComparison, compare_satellite
from pyralog.resource.shade import Shade, find_shade, flag_shade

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
