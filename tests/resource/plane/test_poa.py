import datetime as dt

import numpy as np
import polars as pl
import pytest

from pyralog import InputError, PyralogWarning
from pyralog.days import parts as series
from pyralog.resource import fit_poa_model, plane_of_array, predict_poa, rank_poa_models
from pyralog.resource.plane.segments import segment
from pyralog.resource.plane.splines import fit_splines
from pyralog.solar import decompose, transpose
from tests.resource.skies import GOLDEN, START, broken_sky, clear_days, stamps

MINUTE = dt.timedelta(minutes=1)


def with_plane(sky, gain=1.0):
    plane = transpose(decompose(sky, GOLDEN), 30, 180)
    return plane.select("time", "ghi", pl.col("poa_global") * gain)


def test_the_ranking_at_golden_matches_pvlibs_and_the_learned_model_leads(golden):
    scores = rank_poa_models(golden, 40, 180).scores
    rmse = dict(scores.select("model", "rmse").rows())
    by_pvlib = {"erbs+haydavies": 32.7, "erbs+perez": 33.8, "dirint+haydavies": 30.6, "dirint+perez": 30.1}
    assert {model: rmse[model] for model in by_pvlib} == pytest.approx(by_pvlib, abs=0.1)
    assert scores["model"][:2].to_list() == ["learned", "dirint+perez"]
    assert len(scores) == 9


def test_a_days_own_plane_cannot_change_its_learned_estimate():
    days = with_plane(broken_sky(GOLDEN, 864, 5 * MINUTE, start=START + 7 * 60 * MINUTE), 1.05)
    second = (pl.col("time") - 7 * 60 * MINUTE).dt.day() == 2
    changed = days.with_columns(pl.when(second).then(pl.col("poa_global") * 1.1).otherwise("poa_global"))
    before, after = (rank_poa_models(rows, 30, 180, site=GOLDEN).estimates for rows in (days, changed))
    assert after.filter(second)["learned"].equals(before.filter(second)["learned"])
    assert not after.filter(~second)["learned"].equals(before.filter(~second)["learned"])


def test_the_learned_model_carries_over_to_other_days_at_another_step():
    model = fit_poa_model(with_plane(broken_sky(GOLDEN, 4320, MINUTE), 1.08), 30, 180, site=GOLDEN)
    later = with_plane(broken_sky(GOLDEN, 8640, MINUTE / 6, seed=1, start=START + dt.timedelta(days=9)), 1.08)
    rows = predict_poa(model, later, site=GOLDEN)
    assert rows["time"].equals(later["time"])
    assert rows["poa_global"].sum() == pytest.approx(rows["poa_measured"].sum(), rel=0.005)


def test_a_tilted_station_stands_for_the_measured_plane():
    day = with_plane(broken_sky(GOLDEN, 1440, MINUTE)).rename({"ghi": "level", "poa_global": "tilted"})
    network = day.unpivot(index="time", variable_name="station", value_name="ghi")
    best = rank_poa_models(network, 30, 180, site=GOLDEN, tilted_station="tilted").scores.row(0, named=True)
    assert (best["model"], best["rmse"], best["within_2_percent"]) == (
        "dirint+perez",
        pytest.approx(0, abs=1e-6),
        1,
    )
    with pytest.warns(PyralogWarning, match="--azimuth"):
        rank_poa_models(network, 80, 0, site=GOLDEN, tilted_station="tilted")
    with pytest.raises(InputError, match="3 days"):
        fit_poa_model(network, 30, 180, site=GOLDEN, tilted_station="tilted")


def test_the_edges_of_parts_leave_no_mark(monkeypatch):
    monkeypatch.setattr(series, "_SAMPLES_IN_A_PART", 1)
    sky = broken_sky(GOLDEN, 3000, MINUTE)
    assert plane_of_array(sky, 30, 180, site=GOLDEN)["poa_global"].equals(with_plane(sky)["poa_global"])


@pytest.mark.parametrize("given", [["dni", "dhi"], ["dni"], ["dhi"]])
def test_measured_components_are_used_when_asked(given):
    day = (
        clear_days(GOLDEN, 1, MINUTE)
        .with_columns(dni="clearsky_dni", dhi="clearsky_dhi")
        .filter(pl.col("zenith") < 70)
    )
    ours = plane_of_array(day.select("time", "ghi", *given), 30, 180, site=GOLDEN, decomposition="measured")
    assert (ours["poa_global"] - transpose(day, 30, 180)["poa_global"]).abs().max() < 2


def test_segments_break_where_the_sky_changes():
    noise = np.random.default_rng(0).normal(0, np.repeat([0.001, 0.1, 0.002], 120))
    rows = stamps(START, 360, MINUTE).with_columns(kt=np.repeat([0.75, 0.5, 0.2], 120) + noise)
    skies = segment(rows, MINUTE)["sky"]
    assert (skies.to_numpy() == np.repeat(["clear", "variable", "dull"], 120)).mean() > 0.98


def test_splines_find_a_bend_and_an_interaction_but_not_noise():
    random = np.random.default_rng(0)
    rows = pl.DataFrame(random.uniform(size=(4000, 3)), schema=["a", "b", "c"]).with_columns(
        one=1.0, noise=random.normal(0, 0.1, 4000)
    )
    rows = rows.with_columns(
        truth=4 * (pl.col("a") - 0.5).clip(0) * (pl.col("b") - 0.3).clip(0) + pl.col("c")
    )
    train, test = rows[:2000].with_columns(y=pl.col("truth") + pl.col("noise")), rows[2000:]
    found = fit_splines(train, ["a", "b", "c"], "one", "y", 2000)
    assert test.select((found.predict() - pl.col("truth")).std()).item() < 0.03
    assert fit_splines(train, ["a", "b", "c"], "one", "noise", 100).terms == {}
