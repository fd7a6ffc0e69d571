import datetime as dt

import polars as pl
import pytest

from pyralog import InputError
from pyralog.variability import open_network, plant_output
from tests.clouds.moving_sky import SITE
from tests.plant.test_answer import SENSORS, SQUARE, answer_of, skies

GIVEN = {"cloud_speed": 12, "cloud_bearing": 70}


def sensor():
    return skies()[0].filter(station="sp00")


def test_the_a_value_of_a_plant_that_obeys_the_wvm_is_found_whatever_the_meter_s_unit():
    plant = pl.concat(plant_output(open_network(sensor(), SENSORS, site=SITE), SQUARE, 4.0, raw=True))
    found = answer_of(sensor(), meter=plant.select("time", power=pl.col("ghi_plant") * 8.5), **GIVEN).meter
    assert found.a_value == pytest.approx(4, rel=0.2)
    assert found.days["units_per_w_m2"][0] == pytest.approx(8.5, rel=0.02)


def test_a_slower_meter_of_the_true_plant_agrees_with_the_model():
    true = sensor().select("time", power=skies()[1] / 100)
    means = true.group_by_dynamic("time", every="10s").agg(pl.mean("power"))
    found = answer_of(skies()[0], meter=means.with_columns(pl.col("time") + dt.timedelta(seconds=4.5))).meter
    ratios = dict(found.figures.select("figure", "ratio").rows())
    assert (found.interval, "ramp_1s_std" in ratios) == (10, False)
    assert [ratios["ramp_10s_std"], ratios["ramp_60s_std"]] == pytest.approx([1, 1], abs=0.1)
    assert found.days["correlation"][0] > 0.95
    assert 3 < found.a_value < 12


def test_a_meter_of_other_hours_gives_no_a_and_one_of_other_days_is_refused():
    true = sensor().select("time", power=skies()[1].reverse())
    assert "time zone" in answer_of(sensor(), meter=true, **GIVEN).meter.summary
    with pytest.raises(InputError, match="dates"):
        answer_of(sensor(), meter=true.with_columns(pl.col("time") + dt.timedelta(days=3)), **GIVEN)
