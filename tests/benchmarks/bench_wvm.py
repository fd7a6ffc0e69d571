"""The WVM of one 1 Hz day against pvlib's. Both start from positions and a series in memory."""

import resource
import subprocess
import sys
import time

import polars as pl

from pyralog.variability import Plant, Sky, wvm

SPEED = 10.0  # m/s
MOST_MEGABYTES = 300


def day():
    """A broken sky, made without numpy so that the memory measured is Pyralog's own."""
    second = pl.int_range(86_400)
    waves = sum((second / period + period).sin() * period**0.3 for period in (3.1, 11.7, 47.0, 171.0, 613.0))
    return pl.select(
        time=pl.from_epoch(second + 1_717_200_000).dt.replace_time_zone("UTC"),
        clearsky_index=0.65 + 0.35 * (waves / 3).tanh(),
    )


def grid(side, spacing):
    cell = pl.int_range(side * side)
    return pl.select(x=cell % side * spacing, y=cell // side * spacing)


def scattered(count):
    cell = pl.int_range(count)
    return pl.select(x=cell.hash(1) % 10**6 / 1000, y=cell.hash(2) % 10**6 / 1000)


def ours(frame, positions):
    return wvm(frame, Plant.from_positions(positions), Sky(cloud_speed=SPEED))["clearsky_index_plant"]


def best_of(repeats, work, *arguments):
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work(*arguments)
        times.append(time.perf_counter() - start)
    return min(times), result


def peak_megabytes(side):
    """Of a whole fresh process, imports included."""
    command = [sys.executable, "-m", "tests.benchmarks.bench_wvm", str(side)]
    return float(subprocess.run(command, capture_output=True, check=True).stdout)


def main():
    # Before pvlib runs, because a child's peak counts its parent's size at the fork.
    small, large = peak_megabytes(100), peak_megabytes(1000)
    from pvlib import scaling

    frame, met = day(), small < MOST_MEGABYTES
    series = frame.to_pandas().set_index("time")["clearsky_index"]
    for name, positions, target, tolerance in (
        ("100 scattered", scattered(100), 4, 1e-6),
        ("10,000 on a grid", grid(100, 10.0), 100, 1e-3),
        ("10,000 scattered", scattered(10_000), 1, 1e-3),
    ):
        own, smoothed = best_of(9, ours, frame, positions)
        peer, expected = best_of(
            9 if len(positions) < 1000 else 1, scaling.wvm, series, positions.to_numpy(), SPEED
        )
        error = abs(expected[0].to_numpy() - smoothed.to_numpy()).max()
        met &= peer / own >= target and error <= tolerance
        print(
            f"{name}: {own * 1e3:.1f} ms, pvlib {peer * 1e3:.0f} ms: {peer / own:.1f} times faster "
            f"(target {target}); largest difference {error:.0e} (target {tolerance:.0e})"
        )
    print(f"10,000 on a grid: peak memory {small:.0f} MB (target under {MOST_MEGABYTES})")
    own, smoothed = best_of(3, ours, frame, grid(1000, 1.0))
    error = (smoothed - ours(frame, grid(250, 4.0))).abs().max()
    met &= error < 1e-3
    print(
        f"A million, grid: {own * 1e3:.0f} ms, {large:.0f} MB; {error:.0e} from a coarser one (limit 1e-03)"
    )
    print(f"A million, scattered: {best_of(3, ours, frame, scattered(10**6))[0] * 1e3:.0f} ms")
    return 0 if met else 1


if __name__ == "__main__":
    if len(sys.argv) > 1:
        ours(day(), grid(int(sys.argv[1]), 10.0))
        print(
            resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
            / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
        )
    else:
        sys.exit(main())
