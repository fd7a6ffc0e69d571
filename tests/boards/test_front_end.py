"""The front end of boards/front_end.md, in ngspice."""

import re
import shutil

import pytest

from pyralog.shipped import BOARDS
from tests.boards import front_end, pages
from tests.boards.budgets import INPUT_OHM
from tests.boards.front_end import VARIANTS, figures

pytestmark = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")
REFERENCE = VARIANTS["LI-200R"]


@pytest.mark.parametrize("sensor", VARIANTS)
def test_gain_settling_noise_hum_and_surge(sensor):
    variant = VARIANTS[sensor]
    found, source = figures(variant), variant.shunt + variant.series
    assert found.gain == pytest.approx(INPUT_OHM / (INPUT_OHM + source), rel=3e-3)
    assert found.nonlinearity < 2
    assert (
        found.settling_ms == pytest.approx(6900 * source * variant.filter, rel=0.1)
        and found.settling_ms < 125
    )
    assert 0 < found.noise * variant.volts < 7.8125e-6 / 100
    assert found.hum < (5 if sensor == "SP-110" else 0.5)
    assert found.surge_ma < 10


def test_without_the_filter_a_surge_reaches_the_pin_and_hum_the_reading():
    bare = REFERENCE._replace(series=1, filter=1e-12)
    assert front_end.surge_ma(bare) > 1000
    assert front_end.hum(bare) > 3 * figures(REFERENCE).hum


def test_too_large_a_shunt_bends_a_photodiodes_response():
    assert front_end.reading(VARIANTS["Photodiode"]._replace(shunt=100), 2000, 60) < 1500


def test_the_pages_give_the_values_that_are_simulated_and_their_results():
    text = pages.BUDGETS.read_text("utf-8")
    assert pages.refreshed(text, pages.simulated_parts()) == text, "run: python -m tests.boards.pages"
    rows = re.findall(
        r"\| (\d+) kΩ \| (\d+) ([µn])F \| `--sensor", (BOARDS / "front_end.md").read_text("utf-8")
    )
    stated = [
        value
        for ohms, farads, prefix in rows
        for value in (1e3 * int(ohms), int(farads) * {"µ": 1e-6, "n": 1e-9}[prefix])
    ]
    assert stated == pytest.approx(
        [value for each in VARIANTS.values() for value in (each.series, each.filter)]
    )
