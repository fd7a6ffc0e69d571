import re

import pytest

import pyralog
from pyralog.io import write_table
from pyralog.report import build_report, first_screen
from tests.report.network import wide_network

pytestmark = pytest.mark.usefixtures("without_details")


@pytest.mark.filterwarnings("ignore:left out")
def test_the_answer_is_the_plants(real_data, tmp_path):
    network = pyralog.open(
        real_data / "network/melpitz_1s.csv", stations=real_data / "network/melpitz_stations.csv"
    )
    result = network.plant(mw=12, limit=5)
    text = network.report(tmp_path / "r.html", mw=12, limit=5).read_text("utf-8")
    screen = re.search(r'<article id="answer">(.*?)<figure', text, re.DOTALL)[1]
    for name, unit in (
        ("ramp_60s_max_mw", "MW a minute"),
        ("storage_power_mw", "MW"),
        ("storage_energy_mwh", "MWh"),
    ):
        assert f"{first_screen.rounded(result.details.figure(name).value)} {unit}" in screen
    assert f"{result.left_out.samples:,} faulty samples" in screen
    assert "Highly variable" in screen and "A first look: 1 day" in screen


def test_what_slow_data_cannot_tell_is_said_to_be_unknown(cli, tmp_path):
    write_table(wide_network(["ghi"], days=2, step=900)[0], tmp_path / "roof.csv")
    answer = cli(
        "report", tmp_path / "roof.csv", "--site", "35.2,-111.65", "--out", tmp_path / "r.html", "--json"
    )
    assert [each["headline"] for each in answer.json["answer"][:3]] == ["Not known"] * 3
    assert "900 s apart" in answer.json["answer"][1]["words"]


def test_a_guessed_cloud_motion_is_a_doubt_on_the_first_screen(real_data, tmp_path):
    options = pyralog.io.ReadOptions(site=pyralog.io.Site(37.676, -121.703, 200))
    path, page = real_data / "point/livermore_2s.csv", tmp_path / "r.html"
    with pytest.warns(pyralog.PyralogWarning, match="motion"):
        assert build_report(path, page, options)[-1].is_doubt
    assert "<b>Warning:</b> one sensor" in page.read_text("utf-8")
    assert not build_report(path, page, options, cloud_speed=10, cloud_bearing=90)[-1].is_doubt
