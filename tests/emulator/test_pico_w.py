"""The main job on the official Pico W image: flash, log a real sky, upload it, and analyse what arrives."""

import json
import warnings
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest
from cryptography.hazmat.primitives.asymmetric import ec

from pyralog.archive import Archive
from tests.emulator.bench import Bench, assert_whole
from tests.emulator.images import official_image

pytestmark = pytest.mark.emulate

HEAP_BYTES = 70_000
STACK_BYTES = 7936
BUDGET_US = 5000
# The last has only soft timers, and the longest handshake.
RUNS = {
    "https": ("https", ("1.26.1", "1.25.0"), ec.SECP256R1),
    "plain_http": ("http", ("1.26.1", "1.25.0"), ec.SECP256R1),
    "slow_tls_on_1_25": ("https", ("1.25.0",), ec.SECP384R1),
}


@pytest.fixture(scope="module", params=RUNS)
def visit(request, tmp_path_factory):
    scheme, versions, curve = RUNS[request.param]
    image, folder = official_image("pico_w", *versions), tmp_path_factory.mktemp("pico_w")
    with Bench(folder, image, scheme, curve, upload_s=100, wifi_country="DE") as bench:
        with warnings.catch_warnings(record=True, action="always") as warned:
            seen = SimpleNamespace(bench=bench, scheme=scheme, flashed=bench.flash(), held=[], warned=warned)
        bench.run(1)
        seen.began = bench.now
        for _ in range(2):
            assert bench.next_upload()["upload"] == "ok"
            seen.held.append(bench.held_bytes())
        seen.last_handshake = bench.now
        bench.catch_up()
        seen.card, seen.received, seen.resets = bench.card(), Archive(bench.archive), list(bench.pico.resets)
        seen.stack = bench.pico.processor.deepest_stack
        seen.console = bytes(bench.pico.console)
        stopwatch = Path(__file__).with_name("stopwatch.py").read_text()
        seen.received_samples = seen.received.read()
        seen.received_health = seen.received.health()
        printed = bench.at_the_prompt(stopwatch + "import json\nprint(json.dumps(measure(60)))", 300)
        seen.stopwatch = json.loads(printed.splitlines()[-1])
    return seen


def test_the_self_test_uploads(visit):
    assert [finding for finding in visit.flashed.findings if finding.outcome != "ok"] == []
    details = {finding.part: finding.detail for finding in visit.flashed.findings}
    assert f"uploaded over {visit.scheme.upper()};" in details["wifi"]
    assert any("can hang" in str(each.message) for each in visit.warned) == (
        visit.flashed.micropython < "1.26"
    )
    print(f"MicroPython {visit.flashed.micropython}")


def test_the_archive_equals_the_card(visit):
    assert len(visit.card.read()) > 150
    assert visit.received_samples.equals(visit.card.read())
    assert visit.received_health.equals(visit.card.health())
    assert visit.card.notes().is_empty()


def test_no_second_is_missed_during_an_upload(visit):
    within_s = 0.02 if visit.flashed.micropython < "1.26" else 0.001  # a collection holds up a soft timer
    samples = assert_whole(visit.bench, visit.received_samples, visit.began, within_s)
    assert samples["second"].max() > visit.last_handshake
    assert len(visit.resets) == 1  # the one that ends the flash
    assert b"MemoryError" not in visit.console
    silence = max(visit.bench.radio.bridge.silences[:4])
    print(f"{len(samples)} seconds in a row; the longest spell of arithmetic took {silence:.1f} s")


def test_wvm_runs_on_the_archive(visit):
    out = visit.bench.folder / "plant.csv"
    visit.bench.command("wvm", visit.bench.archive, "--plant-mw", 5, "--cloud-speed", 10, "--out", out)
    plant = pl.read_csv(out).drop_nulls()
    point_ramp, plant_ramp = plant.select(pl.col("ghi", "ghi_plant").diff().abs().max()).row(0)
    assert len(plant) > 150
    assert 0 < plant_ramp < point_ramp / 2
    assert plant["ghi_plant"].mean() == pytest.approx(plant["ghi"].mean(), rel=0.1)


def test_the_radio_is_told_its_country(visit):
    assert visit.bench.radio.chip.variables[b"country"].startswith(b"DE\0")


def test_the_logger_fits_its_heap(visit):
    print(f"the logger holds {visit.held} bytes")
    assert max(visit.held) <= HEAP_BYTES


def test_interrupts_find_room_on_the_stack(visit):
    """They run on top of whatever they interrupt, and MicroPython refuses a call beyond its limit."""
    print(f"deepest stack: {visit.stack} bytes")
    assert visit.stack < STACK_BYTES


def test_a_seconds_work_fits_its_budget(visit):
    spent = {part: visit.stopwatch[part] for part in ("sample", "record", "stamp", "listen")}
    print(f"µs a second: {spent}, together {sum(spent.values())}")
    assert visit.stopwatch["stamped"]
    assert visit.stopwatch["allocations"] == 0
    assert min(spent.values()) > 0
    assert sum(spent.values()) <= BUDGET_US
