import datetime as dt

import numpy as np
import polars as pl
import pytest

from pyrabox.core.transmittance import Transmittance
from pyralog.forecast import adaptive_clear_sky
from pyralog.io import ReadOptions, Site, open_data, read_measurements
from pyralog.sim import simulate
from pyralog.solar import solar_position
from tests.forecast.weather import SITE, hours

LYNGBY = Site(55.79064, 12.52505, 50)


def on_the_box(rows, site, step_s):
    """The box's value after each of ``rows``, with its arithmetic's inputs rounded to 32 bits."""
    box, values = Transmittance(step_s), []
    sun = solar_position(rows, site).select("ghi", pl.col("zenith").radians().cos(), "dni_extra")
    for ghi, sine, extra in sun.cast(pl.Float32).iter_rows():
        box.skip() if ghi is None else box.update(ghi, sine, extra)
        values.append(box.value)
    return np.array(values)


def test_host_and_box_agree_on_seconds_with_gaps():
    rng, rows = np.random.default_rng(2), hours(1, step=dt.timedelta(seconds=1))
    clear = adaptive_clear_sky(rows.with_columns(ghi=0.0), SITE)["fixed_ghi"].to_numpy()
    sky = np.repeat(rng.choice([0.3, 1, 1.2, np.nan], 432), 200) * rng.normal(1, 0.05, 86400)
    rows = rows.with_columns(ghi=pl.Series(clear * sky).fill_nan(None))
    read = pl.col("time").dt.second() % 15 == 14
    host = adaptive_clear_sky(rows, SITE).filter(read)["transmittance"]
    assert host.std() > 0.05
    np.testing.assert_allclose(host, on_the_box(rows.filter(read), SITE, 15), rtol=1e-5)


def test_sunshine_and_stability_numbers_use_diffuse_where_there_is_some():
    noon = hours(1, step=dt.timedelta(minutes=1))[720:726]
    rows = noon.with_columns(
        ghi=pl.Series([900.0, 900, 900, 300, 300, 900]), dhi=pl.Series([100.0, 850, None, 100, None, 100])
    )
    result = adaptive_clear_sky(rows, SITE)
    assert result["sunshine_number"].to_list() == [1, 0, 1, 1, 0, 1]
    assert result["stability_number"].to_list() == [None, 1, 1, 0, 1, 1]
    assert result["transmittance"][1] == pytest.approx(900 / result["fixed_ghi"][0])


def test_on_lyngby_the_ghi_test_finds_the_sun_and_the_box_agrees(real_data):
    rows = read_measurements(real_data / "components" / "lyngby_1min.csv.gz")
    true, alone = (adaptive_clear_sky(each, LYNGBY) for each in (rows, rows["time", "ghi"]))
    assert (true["sunshine_number"] == alone["sunshine_number"]).mean() > 0.96
    differences = np.abs(alone["transmittance"].to_numpy() - on_the_box(rows, LYNGBY, 60))
    assert np.mean(differences < 1e-5) > 0.9999


def test_the_host_agrees_with_what_the_firmware_logs(tmp_path):
    seconds = hours(1, step=dt.timedelta(seconds=1))[36_000:36_900]
    ghi = np.repeat(np.random.default_rng(4).choice([250.0, 850, 950, 1050], 45), 20)
    played = open_data(
        seconds.with_columns(ghi=ghi, station=pl.lit("roof")), ReadOptions(site=SITE, label="start")
    )
    simulate(played, tmp_path / "run")
    logged = read_measurements(tmp_path / "run" / "archive").drop_nulls("ghi")
    host = adaptive_clear_sky(logged["time", "ghi"], SITE)["transmittance"]
    assert host.std() > 0.02
    # The box logs a value from the second after the sample that made it.
    np.testing.assert_allclose(logged["transmittance"][1:], host[:-1], atol=2e-3)
