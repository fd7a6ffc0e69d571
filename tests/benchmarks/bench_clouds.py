"""Cloud motion: its time beside SolarSpatialTools, from the index in memory; five stations against all.

Argument: the number of subsets of each day (default 30).
"""

import math
import random
import statistics
import sys

from solarspatialtools import cmv

from pyralog.clouds.motion import CloudMotion, find_motion, hours_of, usual_motion
from pyralog.days.daylight import Indexer
from pyralog.days.sampling import to_network
from pyralog.io import ReadOptions, open_data
from pyralog.variability import cloud_day, cloud_motion
from tests.benchmarks.bench_wvm import best_of
from tests.clouds.moving_sky import angle_between, drifting, scattered
from tests.conftest import REAL_DATA
from tests.plant.left_out import real_day

TARGET = 10


def covers(motion, truth):
    """Whether the 90 % intervals of speed and bearing hold ``truth``, within its own error."""
    return (
        abs(motion.speed - truth.speed)
        <= 1.645 * math.hypot(motion.speed_uncertainty, truth.speed_uncertainty),
        angle_between(motion.bearing, truth.bearing)
        <= 1.645 * math.hypot(motion.bearing_uncertainty, truth.bearing_uncertainty),
    )


def judge(title, results):
    """``results`` pairs each motion, or reason for none, with the truth."""
    given = [(motion, truth) for motion, truth in results if isinstance(motion, CloudMotion)]
    misses = [abs(motion.speed / truth.speed - 1) for motion, truth in given]
    speed, bearing = map(statistics.fmean, zip(*(covers(*each) for each in given), strict=True))
    print(
        f"{title}: {len(given)} of {len(results)} give a speed, "
        f"{sum(miss > 0.25 for miss in misses)} off by over "
        f"25 % (median {statistics.median(misses):.0%}, worst {max(misses):.0%}); "
        f"90 % intervals cover {speed:.0%} of speeds and {bearing:.0%} of bearings",
        flush=True,
    )
    return max(misses) <= 0.25 and len(given) >= 0.9 * len(results)


def five_stations(count):
    met = True
    for name in ("melpitz_1s", "varennes_20140717", "varennes_20150226") if REAL_DATA.is_dir() else ():
        day = real_day(REAL_DATA, name)
        network = to_network(
            Indexer.of(day.data).add(day.data.read()).drop_nulls(), day.data.stations, "clearsky_index"
        )
        truth, hours = find_motion(network), hours_of(network)
        print(
            f"{name}, all stations: {truth.speed:.1f} ± {truth.speed_uncertainty:.1f} m/s "
            f"toward {truth.bearing:.0f}°"
        )
        fives = [
            hours_of(network.only([network.names.index(n) for n in names])) for names in day.subsets(5, count)
        ]
        met &= judge("  five stations", [(usual_motion(five), truth) for five in fives])
        both = [
            (own, whole)
            for five in fives[: count // 3]
            for own, whole in zip(five, hours, strict=False)
            if own.first == whole.first
        ]
        judge(
            "  by the hour",
            [(own.motion, whole.motion) for own, whole in both if isinstance(whole.motion, CloudMotion)],
        )
    draw, results = random.Random(0), []
    for seed in range(2 * count):
        truth = CloudMotion(math.exp(draw.uniform(math.log(3), math.log(60))), draw.uniform(0, 360), 0, 0)
        stations = scattered(5, draw.uniform(150, 600), seed)
        sky = drifting(stations, truth.speed, truth.bearing, size=draw.uniform(150, 800), seed=seed)
        results.append((find_motion(to_network(sky, stations, "clearsky_index")), truth))
    return judge("Five stations, one generated hour at 3 to 60 m/s", results) and met


def main(count="30"):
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
    return 0 if five_stations(int(count)) and met else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
