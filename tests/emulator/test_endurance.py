"""The Pico W through an outage, two wrong certificates and thirty rounds of its radio."""

import pytest

from pyralog.archive import Archive
from tests.emulator.bench import Bench, assert_whole
from tests.emulator.images import official_image

pytestmark = pytest.mark.emulate

ROUNDS = 30


def test_it_outlasts_bad_networks_with_a_flat_heap(tmp_path):
    with Bench(tmp_path, official_image("pico_w", "1.26.1"), "https", upload_s=10) as bench:
        assert bench.flash().failed == []
        bench.run(1)
        began = bench.now
        assert bench.next_upload()["upload"] == "ok"

        bench.radio.bridge.outage = True
        assert bench.next_upload()["upload"] == "no reply"
        bench.radio.bridge.outage = False
        received = len(Archive(bench.archive).read())
        for flaw in ({"trusted": False}, {"name": "other.test"}):
            bench.start_receiver(**flaw)
            state = bench.next_upload()
            assert state["upload"] == "tls"
            assert "certificate" in state["upload_error"].lower()
        assert len(Archive(bench.archive).read()) == received
        bench.start_receiver()

        held = []
        for number in range(5, ROUNDS):
            assert bench.next_upload(limit_s=300)["upload"] == "ok"
            held += filter(None, [bench.held_bytes()])
            print(f"round {number}: {held[-1:]} bytes", flush=True)
        bench.catch_up()

    samples = Archive(bench.archive).read()
    assert samples.equals(bench.card().read())
    print(f"{len(assert_whole(bench, samples, began))} seconds in a row")
    assert len(bench.pico.resets) == 1  # the one that ends the flash
    assert len(bench.radio.switched) >= 2 * ROUNDS
    assert len(held) > 20
    assert min(held[-5:]) - min(held[:5]) < 500
    assert max(held) <= 70_000
