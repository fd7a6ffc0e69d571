"""Two sensors and a GPT card on the official image, whose hard timer may not allocate."""

import polars as pl
import pytest

from pyralog.archive import Archive
from pyralog.field import StationDetails, add_stations, flash_box, pull
from pyralog.sim.cards import format_card, put_under_gpt
from pyralog.site import Site
from tests.emulator import wiring
from tests.emulator.bench import be_patient
from tests.emulator.images import official_image
from tests.emulator.pico import Pico

pytestmark = pytest.mark.emulate


def tilted(unix_second):
    return 1200 - wiring.irradiance(unix_second)


def test_both_readings_reach_a_gpt_card_on_their_seconds(tmp_path, monkeypatch):
    format_card(tmp_path / "card.img")
    put_under_gpt(tmp_path / "card.img", efi_first=True)
    second = {"second": "poa_global", "second_sensor": "sp110", "second_tilt": 30, "second_azimuth": 180}
    settings = {"log_kib": 64, "built": "2027-01-01"}
    details = StationDetails(site=Site(*wiring.SITE), sensor="sp110", settings=settings, **second)
    add_stations(tmp_path / "archive", {"roof": details})
    be_patient(monkeypatch)
    pico = Pico(official_image("pico_w", "1.26.1"))
    with (tmp_path / "card.img").open("r+b", 0) as card:
        try:
            wires = wiring.Wiring(pico, card, second_sky=tilted)
            pico.run(0.5)
            assert flash_box(tmp_path / "archive", "roof", "pico_w", port=pico.port).failed == []
            settled = wiring.START + wires.now_us // 10**6 + 25
            pico.run(120)
        finally:
            pico.close()
    pull(tmp_path / "card.img", tmp_path / "archive")
    rows = Archive(tmp_path / "archive").read().with_columns(pl.col("time").dt.epoch("s"))
    rows = rows.filter(pl.col("time") >= settled)
    assert len(rows) >= 30 and b"MemoryError" not in pico.console
    for time, ghi, poa_global, flags in rows["time", "ghi", "poa_global", "second_flags"].rows():
        assert (ghi, poa_global) == pytest.approx((wiring.irradiance(time), tilted(time)), abs=1)
        assert flags <= 1  # on time, and with all four readings
