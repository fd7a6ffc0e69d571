import datetime as dt
import functools

import numpy as np
import polars as pl
import pytest

from pyralog import InputError, PyralogWarning
from pyralog.plant import answer as answer_module
from pyralog.plant.answer import plant_answer
from pyralog.variability import Plant, open_network
from tests.clouds.moving_sky import SITE, START, as_ghi, drifting, scattered, stations_at, steady
from tests.plant.left_out import FIGURES, real_day, true_figures

SENSORS = scattered(5, 400).with_columns(pl.col("x", "y") - 200, station=pl.format("s{}", "station"))
SQUARE = Plant.from_capacity(10)
SIDE = SQUARE.area**0.5
MODULES = stations_at(
    SIDE * (np.array([((n + 0.5) / 233, (n * 144 % 233 + 0.5) / 233) for n in range(233)]) - 0.5)
)
MODULES = MODULES.with_columns(pl.col(axis) + SENSORS[axis].median() for axis in "xy")
SECONDS = (pl.col("time") - START).dt.total_seconds()


@functools.cache
def skies():
    """The sensors' samples, and the true mean of the square."""
    sky = as_ghi(drifting(pl.concat([SENSORS, MODULES]), 12, 70))
    sensed = pl.col("station").str.starts_with("s")
    return sky.filter(sensed), sky.filter(~sensed).group_by("time").agg(pl.mean("ghi")).sort("time")["ghi"]


def answer_of(samples, plant=SQUARE, **options):
    return plant_answer(open_network(samples, SENSORS, site=SITE), plant, raw=True, **options)


@pytest.fixture(scope="module")
def answer():
    return answer_of(skies()[0])


def test_five_sensors_give_the_square_s_ramps_and_storage_within_their_intervals(answer):
    truth = skies()[1]
    assert (answer.table["ghi_plant"] - truth).std() < 0.25 * truth.std()
    for name, true in true_figures(truth).items():
        figure = answer.figure(name)
        assert figure.low <= true <= figure.high, name
        assert figure.value == pytest.approx(true, rel=0.07 if "std" in name else 0.3), name
    assert answer.days["cloud_speed"][0] == pytest.approx(12, rel=0.05)
    assert "measured each hour" in answer.account


def test_the_figures_are_those_of_the_series(answer):
    for name, direct in true_figures(answer.table["ghi_plant"]).items():
        assert answer.figure(name).value == pytest.approx(direct, rel=0.01), name
    power, day = answer.table["power_mw"], answer.hardest_day()
    assert answer.figure("ramp_10s_max_mw").value == pytest.approx(power.diff(10).abs().max())
    assert answer.figure("storage_energy_mwh").value == pytest.approx(
        answer.figure("storage_energy").value / 6
    )
    assert day["ghi_grid"].diff().abs().max() == pytest.approx(100 / 60)
    assert answer.figure("storage_power_mw").value == pytest.approx(
        (day["ghi_grid"] - day["ghi_plant"]).abs().max() / 100
    )


def test_a_plant_at_the_sensors_is_their_mean():
    samples = skies()[0]
    table = answer_of(samples, Plant.from_positions(SENSORS)).table
    assert table.columns == ["time", "ghi_plant"]
    mean = samples.group_by("time").agg(pl.mean("ghi")).sort("time")["ghi"]
    np.testing.assert_allclose(table["ghi_plant"], mean, rtol=0.02)


@pytest.mark.parametrize("in_degrees", [False, True])
def test_a_plant_downwind_of_one_sensor_sees_its_clouds_later(in_degrees):
    one = skies()[0].filter(station="sp00")
    place = SENSORS.head(1).select(pl.col("x") + 600, "y")
    if in_degrees:
        place = place.select(
            latitude=SITE.latitude + pl.col("y") / 111_195, longitude=SITE.longitude + pl.col("x") / 74_404
        )
    found = answer_of(one, Plant.from_positions(place), cloud_speed=10, cloud_bearing=90)
    np.testing.assert_allclose(found.table["ghi_plant"][60:], one["ghi"][:-60], rtol=0.01)


def test_a_plant_far_from_the_sensors_is_put_around_them_and_that_is_said():
    far = Plant.from_positions(MODULES.with_columns(pl.col("x") + 500_000))
    found = answer_of(skies()[0].filter(SECONDS < 900), far)
    assert "km from the nearest sensor" in found.account
    assert found.table["ghi_plant"].to_frame().with_columns(skies()[1][:900]).corr()[0, 1] > 0.9


def test_without_the_motion_it_says_so_and_widens_the_intervals():
    one, name = skies()[0].filter(station="sp00"), "ramp_10s_std"
    with pytest.warns(PyralogWarning, match="assumed 10 m/s"):
        assumed = answer_of(one)
    with pytest.warns(PyralogWarning, match="three stations"):
        two = answer_of(skies()[0].filter(pl.col("station") < "sp02"))
    known = [answer_of(one, cloud_speed=12), answer_of(one, cloud_speed=12, cloud_bearing=70)]
    figures = [each.figure(name) for each in (assumed, two, *known)]
    assert all(figure.low < true_figures(skies()[1])[name] < figure.high for figure in figures)
    assert figures[0].high / figures[0].low > 1.5 * figures[3].high / figures[3].low
    assert assumed.days["cloud_speed"][0] is None


def test_a_sensor_that_drops_out_makes_no_ramp_and_a_gap_at_all_stays_one():
    gain = pl.when(station="sp01").then(1.3).otherwise(1)
    calm = as_ghi(steady(SENSORS, 0.8, seconds=1800, noise=0)).with_columns(pl.col("ghi") * gain)
    holed = calm.filter(
        ~SECONDS.is_between(1400, 1499), (pl.col("station") != "sp01") | ~SECONDS.is_between(500, 800)
    )
    found = answer_of(holed)
    assert len(found.table) == 1700
    assert found.figure("ramp_1s_max").value < 5
    assert (found.figure("breaks").value, found.figure("storage_power").value) == (0, 0)


def test_days_add_up_and_nights_are_no_ramps(monkeypatch):
    monkeypatch.setattr(answer_module, "_MOST_ROWS_KEPT", 100)
    whole = {"seconds": 86_400, "interval": 60}
    midnight = START - dt.timedelta(hours=11)
    days = [
        drifting(SENSORS[:1], start=midnight + dt.timedelta(n), size=1500, seed=n, **whole) for n in range(2)
    ]
    found = answer_of(as_ghi(pl.concat(days)), cloud_speed=10, cloud_bearing=90)
    assert len(found.table) == 2 * 1440
    assert found.days["daylight_hours"].to_list() == pytest.approx([14.7, 14.7], abs=0.5)
    assert (
        found.figure("breaks").value == found.days["breaks"].sum() == 2 * found.figure("breaks_per_day").value
    )
    assert found.figure("storage_energy_mwh").value == pytest.approx(found.days["storage_mwh"].max())
    with pytest.raises(InputError, match="ramp_60s_std"):
        found.figure("ramp_1s_std")


def test_what_cannot_show_a_minute_s_ramps_is_refused():
    with pytest.raises(InputError, match="each minute"):
        answer_of(as_ghi(steady(SENSORS, interval=300)))
    with pytest.raises(InputError, match="daylight"):
        answer_of(as_ghi(steady(SENSORS, seconds=600, start=START + dt.timedelta(hours=13))))


def test_five_sensors_at_melpitz_give_the_mean_of_the_other_forty_five(real_data):
    day, ratios = real_day(real_data, "melpitz_1s"), []
    for split in map(day.split, day.subsets(5, 5)):
        found = split.answer()
        model, truth, _ = split.both(found.table, found.hardest_day())
        ratios.append([model[name] / truth[name] for name in FIGURES])
    assert np.median(ratios, axis=0) == pytest.approx(1, abs=0.1)
