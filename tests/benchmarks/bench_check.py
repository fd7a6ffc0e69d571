"""`check` on a network's whole day, side by side with the first release, which git supplies."""

import io
import os
import resource
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from tests.quality.real_faults import DAYS, NETWORKS, options

ROOT, RELEASE = Path(__file__).parents[2], "f9a74cf"
TURNS, MOST_SHARE = 5, 1 / 3
TIMED = """
import sys, time
from pyralog.io import ReadOptions, open_data
from pyralog.quality import check_quality

data = open_data(sys.argv[1], ReadOptions(stations=sys.argv[2]))
start = time.process_time()
check_quality(data, cache=False)
print(time.process_time() - start)
"""


def run(root, *arguments):
    """What Python prints with the packages under ``root``, and the seconds of CPU that it takes."""
    path = os.pathsep.join(str(root / folder) for folder in ("host_tools", "firmware"))
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    printed = subprocess.check_output([sys.executable, *arguments], env=os.environ | {"PYTHONPATH": path})
    return printed, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def seconds(root, day):
    """Of CPU: for the whole command, and for the checks alone."""
    file, stations = NETWORKS / DAYS[day], options(day).stations
    command = run(root, "-m", "pyralog", "check", file, "--stations", stations, "--no-cache")[1]
    return command, float(run(root, "-c", TIMED, file, stations)[0])


def main(released):
    packed = subprocess.check_output(["git", "archive", RELEASE, "host_tools", "firmware"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(packed)) as files:
        files.extractall(released, filter="data")
    missed = False
    for day in ("Varennes, cumulus", "Alderville, clear"):
        turns = [(*seconds(released, day), *seconds(ROOT, day)) for _ in range(TURNS)]
        command_then, checks_then, command, checks = map(statistics.median, zip(*turns, strict=True))
        missed |= command > MOST_SHARE * command_then
        print(
            f"{day}: the command takes {command:.2f} s of CPU against {command_then:.2f} "
            f"({command / command_then:.2f}, target {MOST_SHARE:.2f}); "
            f"the checks {checks:.2f} against {checks_then:.2f}"
        )
    return int(missed)


if __name__ == "__main__":
    if not NETWORKS.is_dir():
        print("Skipped: the real measurements are not in ../shared/data")
        sys.exit(0)
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(main(Path(folder)))
