"""Cloud motion on the Melpitz hour against SolarSpatialTools. Both start from the index in memory."""

import math
import sys

from solarspatialtools import cmv

from pyralog.days.daylight import Indexer
from pyralog.io import ReadOptions, open_data
from pyralog.variability import cloud_day, cloud_motion
from tests.benchmarks.bench_wvm import best_of
from tests.clouds.moving_sky import angle_between, drifting, scattered
from tests.conftest import REAL_DATA

TARGET = 10


def main():
    folder, met = REAL_DATA / "network", True
    if folder.is_dir():
        data = open_data([folder / "melpitz_1s.csv"], ReadOptions(stations=folder / "melpitz_stations.csv"))
        index = Indexer.of(data).add(data.read())
        wide = index.pivot("station", index="time", values="clearsky_index").to_pandas().set_index("time")
        positions = data.stations.select("station", E="x", N="y").to_pandas().set_index("station")
        own, motion = best_of(15, cloud_motion, index, data.stations)
        print(f"Pyralog: {motion.speed:.2f} m/s toward {motion.bearing:.1f}° in {own * 1e3:.0f} ms")
        for method in ("jamaly", "gagne"):
            peer, (speed, angle, _) = best_of(3, cmv.compute_cmv, wide, positions, None, method)
            bearing = (90 - math.degrees(angle)) % 360
            met &= peer / own >= TARGET and abs(speed - motion.speed) <= 2
            met &= angle_between(bearing, motion.bearing) <= 10
            print(
                f"SolarSpatialTools, {method}: {speed:.2f} m/s toward {bearing:.1f}° in {peer * 1e3:.0f} ms; "
                f"Pyralog is {peer / own:.1f} times faster (target {TARGET}, within 2 m/s and 10°)"
            )
    else:
        print("Melpitz skipped: the real measurements are not in ../shared/data")
    stations = scattered(45, 1600)
    seconds, day = best_of(3, cloud_day, drifting(stations, seconds=43_200), stations)
    print(f"A and motion, 45 stations, 12 generated hours: {seconds:.2f} s ({day['cloud_speed']:.1f} m/s)")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
