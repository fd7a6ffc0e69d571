"""Kriging beside inverse distance on each real day, with every station left out in turn."""

import sys

from pyralog.days.daylight import Indexer
from pyralog.variability import validate_kriging
from tests.conftest import REAL_DATA
from tests.plant.left_out import RealDay

DAYS = (
    "melpitz_1s varennes_20140717 varennes_20150226 varennes_20141021 varennes_20141230 alderville_20150324"
)


def main():
    if not REAL_DATA.is_dir():
        print("Skipped: the real measurements are not in ../shared/data")
        return 0
    met = True
    print("RMSE of the clear-sky index, as the median (and mean) over the stations")
    for name in DAYS.split():
        data = RealDay(REAL_DATA, name).data
        index = Indexer.of(data).add(data.read()).drop_nulls()
        scores = validate_kriging(index, data.stations).drop("station", "nearest_distance")
        print(
            name,
            *(f"{each.name} {each.median():.4f} ({each.mean():.4f})" for each in scores),
            sep="; ",
            flush=True,
        )
        met &= scores["kriging_with_motion"].median() < scores["inverse_distance"].median()
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
