import datetime as dt

import numpy as np
import polars as pl
import pytest

from pyralog import InputError, PyralogWarning
from pyralog.resource import PVArray, pv_power
from pyralog.solar import decompose
from tests.resource.peer_power import pvlib_power
from tests.resource.skies import GOLDEN, broken_sky, clear_days, indexed

HOUR = dt.timedelta(hours=1)
AIR = {"site": GOLDEN, "temp_air": 20, "wind_speed": 1}


@pytest.fixture(scope="module")
def year():
    random = np.random.default_rng(0)
    rows = decompose(broken_sky(GOLDEN, 3000, dt.timedelta(minutes=173)), GOLDEN)
    return rows.with_columns(temp_air=random.uniform(-20, 40, 3000), wind_speed=random.uniform(0, 12, 3000))


@pytest.mark.parametrize(
    "array",
    [
        PVArray(capacity_kw=500, tilt=35, azimuth=200, dc_ac_ratio=1.4, mount="roof"),
        PVArray(tracking=True),
        PVArray(tracking=True, backtrack=False, max_angle=45, azimuth=0, inverter_efficiency=0.98),
        PVArray(tracking=True, tilt=20, azimuth=160, ground_cover=0.6, max_angle=90),
    ],
)
def test_agrees_with_pvlib(year, array):
    ours = pv_power(year.select("time", "ghi", "temp_air", "wind_speed"), array, site=GOLDEN)[
        "power"
    ].to_numpy()
    theirs = pvlib_power(indexed(year), indexed(year), array).to_numpy()
    assert ours.max() > 0.7 * array.capacity_kw
    assert np.abs(ours - theirs).max() < 1e-6 * array.capacity_kw


def test_a_plant_and_a_forecasts_quantiles_each_get_a_power(year):
    ghi, array = pl.col("ghi").clip(0), PVArray(tilt=40)
    given = year.select("time", ghi, ghi_plant=ghi * 0.9, p10=ghi * 0.97, p90=ghi * 1.03, firm=ghi * 0.5)
    rows = pv_power(given, array, **AIR)
    assert rows["power_plant"].equals(pv_power(given.select("time", ghi="ghi_plant"), array, **AIR)["power"])
    assert rows.select(pl.col("power").is_between("power_p10", "power_p90")).to_series().all()
    assert rows["power_firm"].sum() < rows["power_p10"].sum() < rows["power"].sum() < rows["power_p90"].sum()


def test_a_prediction_on_the_plane_keeps_its_quantiles(year):
    rows = year.select("time", poa_global=pl.col("ghi").clip(0), firm=pl.col("ghi").clip(0) / 2)
    halved = pv_power(rows.select("time", poa_global="firm"), PVArray(), **AIR)
    assert pv_power(rows, PVArray(), **AIR)["power_firm"].equals(halved["power"])


@pytest.mark.parametrize("shift", [-0.5, 0, 0.5])
def test_a_predictions_label_is_read_from_its_clear_sky(shift):
    day, east = clear_days(GOLDEN, 1, HOUR), PVArray(tilt=60, azimuth=90)
    predicted = day.select(pl.col("time") + shift * HOUR, "ghi", firm="ghi", clearsky="ghi")
    expected = pv_power(day.select("time", "ghi"), east, **AIR)["power"]
    assert pv_power(predicted, east, **AIR)["power"].to_list() == pytest.approx(expected.to_list())


def test_a_measured_plane_needs_no_site():
    rows = pl.DataFrame({"time": [dt.datetime(2021, 6, 1, tzinfo=dt.UTC)], "poa_global": [800.0]})
    (row,) = pv_power(
        rows, PVArray(losses=0, temperature_coefficient=0), temp_air=20, wind_speed=1
    ).to_dicts()
    assert row["power_dc"] == pytest.approx(0.8)


def test_weather_is_joined_from_another_file_and_assumed_with_a_warning():
    sky = broken_sky(GOLDEN, 1441, HOUR / 60)
    full = sky.with_columns(temp_air=pl.int_range(1441) / 48, wind_speed=3.0)
    joined = pv_power(sky, PVArray(), site=GOLDEN, weather=full.drop("ghi")[::60])
    assert joined["power"].to_list() == pytest.approx(
        pv_power(full, PVArray(), site=GOLDEN)["power"].to_list()
    )
    with pytest.warns(PyralogWarning, match="--temp-air"):
        assert pv_power(sky, PVArray(), site=GOLDEN, wind_speed=1).equals(pv_power(sky, PVArray(), **AIR))


def test_missing_irradiance_gives_missing_power():
    sky = broken_sky(GOLDEN, 24, HOUR).with_columns(pl.when(pl.int_range(24) % 5 > 0).then("ghi"))
    assert pv_power(sky, PVArray(tilt=20), **AIR)["power"].is_null().equals(sky["ghi"].is_null())


@pytest.mark.parametrize(
    "wrong",
    [
        {"capacity_kw": 0},
        {"losses": 14},
        {"temperature_coefficient": -0.4},
        {"tilt": float("nan")},
        {"mount": "x"},
    ],
)
def test_an_impossible_array_is_refused(wrong):
    with pytest.raises(InputError):
        PVArray(**wrong)


def test_a_prediction_is_not_checked_and_keeps_its_light_and_label():
    day = clear_days(GOLDEN, 1, HOUR).select("time", ghi=pl.col("ghi").clip(upper_bound=300.0))
    predicted = day.with_columns(firm="ghi", p05="ghi", label=pl.lit("end"))
    rows = pv_power(predicted, PVArray(), **AIR)
    assert rows["ghi", "firm", "p05", "label"].equals(predicted.drop("time"))
    assert rows["power_p05"].equals(rows["power"])
    assert rows["power"].equals(pv_power(predicted.drop("firm"), PVArray(), raw=True, **AIR)["power"])
