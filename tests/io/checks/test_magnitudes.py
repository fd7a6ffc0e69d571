import polars as pl
import pytest

from pyralog import PyralogWarning
from pyralog.io import ReadOptions, open_data
from tests.io.checks.test_daylight import GOLDEN, sky


@pytest.mark.parametrize(
    ("factor", "month", "days", "unit"),
    [(2.6, 12, 2, "kJ/m2"), (0.0036, 6, 1, "MJ/m2"), (0.36, 6, 31, "J/cm2")],
)
def test_hours_that_the_sun_cannot_give_there(factor, month, days, unit):
    rows = sky(GOLDEN, month, "1h", days).with_columns(pl.col("ghi") * factor)
    with pytest.warns(PyralogWarning, match=rf"above the atmosphere.*pass --column 'ghi=ghi\[{unit}\]'"):
        open_data(rows, ReadOptions(site=GOLDEN))


@pytest.mark.filterwarnings("error::pyralog.PyralogWarning")
def test_days_of_thick_cloud_pass():
    rows = sky(GOLDEN, 12, days=5).with_columns(pl.col("ghi") * 0.15)
    assert len(open_data(rows, ReadOptions(site=GOLDEN)).read()) == len(rows)


@pytest.mark.filterwarnings("error::pyralog.PyralogWarning")
def test_a_winter_in_fahrenheit_passes_only_for_a_summer():
    assert open_data(sky(GOLDEN, 7, "1h").with_columns(temp_air=38.0), ReadOptions(site=GOLDEN))
    with pytest.warns(PyralogWarning, match=r"too warm for the season.*temp_air\[F\]"):
        open_data(sky(GOLDEN, 1, "1h").with_columns(temp_air=38.0), ReadOptions(site=GOLDEN))
