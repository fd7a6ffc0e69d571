import subprocess
import sys
from pathlib import Path

import pytest

import pyrabox
from pyrabox.core.transmittance import Transmittance, fixed_clear_sky
from pyralog.sim.unix_port import interpreter

SINE, EXTRA = 0.5, 1367.0
CLEAR = fixed_clear_sky(SINE, EXTRA)


def test_eq_4_by_hand():
    assert pytest.approx(1367 * 0.67103 * 0.90103 * 0.5, rel=1e-4) == CLEAR


def test_it_follows_the_last_five_minutes_of_sun():
    tau = Transmittance()
    assert tau.update(0.9 * CLEAR, SINE, EXTRA) == pytest.approx(0.9)
    values = [tau.update(1.1 * CLEAR, SINE, EXTRA) for _ in range(20)]
    assert (values[0], values[18], values[19]) == pytest.approx((1.0, 1.09, 1.1))


def test_it_is_held_under_cloud_and_in_a_gap_and_reset_at_five_degrees():
    tau = Transmittance()
    tau.update(1.2 * CLEAR, SINE, EXTRA)
    for _ in range(30):
        tau.update(0.5 * CLEAR, SINE, EXTRA)
        tau.update(float("nan"), SINE, EXTRA)
        tau.skip()
    assert tau.value == pytest.approx(1.2)
    tau.update(1.2 * CLEAR, SINE, EXTRA)
    assert tau.update(200.0, 0.08, EXTRA) == 1
    assert tau.update(0.9 * CLEAR, SINE, EXTRA) == pytest.approx(0.9)


SCRIPT = """
import sys
sys.path.insert(0, sys.argv[1])
from pyrabox.core.transmittance import Transmittance
tau = Transmittance()
for step in range(3000):
    print(tau.update(step * 7919 % 1000, step % 1000 / 1000, 1367.0))
"""


def test_micropython_gives_the_same_values():
    firmware = Path(pyrabox.__file__).parents[1]
    on_cpython, on_micropython = (
        [float(line) for line in subprocess.check_output([*command, "-c", SCRIPT, firmware]).split()]
        for command in ([sys.executable], interpreter())
    )
    assert len(set(on_cpython)) > 1000
    assert on_micropython == pytest.approx(on_cpython, rel=1e-5)
