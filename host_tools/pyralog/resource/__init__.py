"""Resource analyses of Hansen 2015 (Sandia) and of Clack, Alexander and MacDonald."""

from pyralog.resource.clear import ClearPeriods, find_clear
from pyralog.resource.fill import fill_stations, rank_fill, score_fill
from pyralog.resource.shade import Shade, find_shade, flag_shade

__all__ = [
    "ClearPeriods",
    "Shade",
    "fill_stations",
    "find_clear",
    "find_shade",
    "flag_shade",
    "rank_fill",
    "score_fill",
]
