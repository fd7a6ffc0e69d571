"""One visit to the official image: flash, log, status, stopwatch and pull, all through mpremote."""

import json
from pathlib import Path
from types import SimpleNamespace

import polars as pl
import pytest

from pyrabox.core import block
from pyrabox.core.deadband import Deadband
from pyralog.archive import Archive, Flag
from pyralog.field import StationDetails, add_stations, box_status, flash_box, pull
from pyralog.field.cable import link
from pyralog.sim.cards import format_card
from pyralog.site import Site
from pyralog.solar import clear_sky, to_centre
from tests.emulator import wiring
from tests.emulator.bench import be_patient
from tests.emulator.images import official_image
from tests.emulator.pico import Pico

pytestmark = pytest.mark.emulate

SETTLE_S = 15
LOGGED_S = 45  # with the settling, long enough to learn the crystal's rate
TIMED_S = 60
BUDGET_US = 5000


@pytest.fixture(scope="module")
def visit(tmp_path_factory):
    image, folder = official_image("pico", "1.25.0"), tmp_path_factory.mktemp("emulator")
    format_card(folder / "card.img")
    add_stations(
        folder / "usb",
        {"roof": StationDetails(site=Site(*wiring.SITE), sensor="sp110", settings={"log_kib": 64})},
    )
    with pytest.MonkeyPatch.context() as patch, (folder / "card.img").open("r+b", 0) as card:
        be_patient(patch)
        pico = Pico(image)
        try:
            seen = run_visit(pico, wiring.Wiring(pico, card), folder)
        finally:
            pico.close()
    pull(folder / "card.img", folder / "card")
    seen.card, seen.usb, seen.console = Archive(folder / "card"), Archive(folder / "usb"), bytes(pico.console)
    return seen


def run_visit(pico, wires, folder):
    seen = SimpleNamespace()
    pico.run(0.5)
    seen.flashed = flash_box(folder / "usb", "roof", "pico", port=pico.port)
    pico.run(SETTLE_S)

    seen.first_us, began, cycles = wires.now_us, pico.seconds, pico.processor.awake_cycles
    pico.run(LOGGED_S)
    seen.awake = (pico.processor.awake_cycles - cycles) / 125e6 / (pico.seconds - began)
    seen.status = box_status(pico.port)
    pico.run(3)
    seen.last_us, seen.conversions, seen.resets = wires.now_us, list(wires.conversions), list(pico.resets)

    with link.Link(pico.port) as console:
        console.interrupt()
        seen.flash_used = console.evaluate(
            "[(s[2] - s[3]) * s[0] for s in [__import__('os').statvfs('/')]][0]"
        )
        console.run(Path(__file__).with_name("stopwatch.py").read_text())
        console.start(f"import json\nprint(json.dumps(measure({TIMED_S})))")
        pico.run(TIMED_S + 25)
        seen.stopwatch = json.loads(console.finish().splitlines()[-1])
    pico.run(0.5)
    seen.pulled = pull(pico.port, folder / "usb")
    return seen


def logged(visit):
    """The card's samples from when the clock had settled until after the status was asked for."""
    second = pl.col("time").dt.epoch("s")
    first, last = (wiring.START + us // 10**6 for us in (visit.first_us, visit.last_us))
    samples = visit.card.read().with_columns(second=second).filter(second.is_between(first, last - 1))
    assert samples["second"].to_list() == list(range(first, last))
    return samples


def test_flash_passes_its_self_test(visit):
    outcomes = {finding.part: finding.outcome for finding in visit.flashed.findings}
    assert outcomes == dict.fromkeys(("settings", "sensor", "gps", "pps", "card", "battery"), "ok") | {
        "wifi": "untested"
    }
    assert visit.flashed.micropython == "1.25.0"
    print(f"flash used: {visit.flash_used // 1024} KiB")


def test_card_holds_the_input_on_the_right_seconds(visit):
    samples = logged(visit)
    worst = max(abs(ghi - wiring.irradiance(second)) for second, ghi in samples["second", "ghi"].rows())
    print(f"{len(samples)} seconds in a row, at most {worst:.2f} W/m² from the input")
    assert worst < 1
    assert (samples["flags"] & int(Flag.MISSING | Flag.PARTIAL | Flag.HOLDOVER | Flag.NO_PPS)).max() == 0


def test_index_in_32_bit_floats_matches_the_hosts(visit):
    samples = logged(visit)
    sky = clear_sky(samples, Site(*wiring.SITE), shift=to_centre("start", samples["time"].diff()[1]))
    worst = sky.select((pl.col("clearsky_index") * pl.col("clearsky_ghi") / pl.col("ghi") - 1).abs().max())
    print(f"clear-sky index at most {worst.item():.3%} from the host's")
    assert worst.item() < 0.005


def test_ramps_in_31_bit_integers_match_the_hosts(visit):
    samples = visit.card.read(columns=["signal", "flags", "deadband"])
    rule, turns = Deadband(samples["deadband"][0]), 0
    for second, (signal, flags) in enumerate(samples["signal", "flags"].rows()):
        if flags & block.RAMP_FIRST:
            rule.restart()
        assert rule.add(second, signal) == bool(flags & block.RAMP_TURN)
        turns += bool(flags & block.RAMP_TURN)
    assert turns > 10


def test_windows_start_within_a_millisecond(visit):
    offsets = [(us + 500_000) % 10**6 - 500_000 for us in visit.conversions if us > visit.first_us]
    starts = [offset for offset in offsets if abs(offset) < 125_000]
    print(f"{len(starts)} windows start from {min(starts)} to {max(starts)} µs after the UTC second")
    assert len(starts) >= LOGGED_S
    assert max(map(abs, starts)) < 1000


def test_status_comes_from_the_running_logger(visit):
    state = visit.status
    print(f"free heap: {state['free_memory']} bytes; processor awake {visit.awake:.1%} of the time")
    print(f"crystal: {state['rate_ppb'] / 1000:.2f} ppm, of {wiring.CRYSTAL_PPM}")
    assert (state["clock"], state["card"], state["fix"], state["faults"]) == ("pps", "ok", True, [])
    assert state["battery_mv"] == pytest.approx(wiring.BATTERY_V * 1000, abs=10)
    assert state["rate_ppb"] == pytest.approx(wiring.CRYSTAL_PPM * 1000, abs=1000)
    assert state["free_memory"] > 100_000
    assert len(visit.resets) == 1  # the one that ends the flash


def test_a_seconds_work_fits_its_budget(visit):
    spent = visit.stopwatch
    print(f"µs a second: {spent}")
    assert spent["stamped"]
    assert 0 < spent["sample"] + spent["record"] + spent["stamp"] + spent["listen"] <= BUDGET_US


def test_interrupts_allocate_nothing(visit):
    """The pulse's interrupt is a hard one, which would print its MemoryError."""
    assert visit.stopwatch["allocations"] == 0
    assert b"MemoryError" not in visit.console
    assert visit.card.notes().is_empty()


def test_usb_gives_what_the_card_holds(visit):
    assert visit.pulled.damaged == 0
    assert len(visit.usb.read()) > LOGGED_S + TIMED_S
    assert visit.usb.read().equals(visit.card.read())
