import datetime as dt

import polars as pl
import pytest

from pyralog import InputError
from pyralog.solar import fit_turbidity
from tests.resource.skies import LYNGBY, broken_sky, clear_days

MINUTE = dt.timedelta(minutes=1)


@pytest.mark.parametrize(
    ("turbidity", "scale", "seconds"), [(2.0, 1.0, 60), (5.5, 0.92, 2), (3.3, 1.06, 900)]
)
def test_recovers_turbidity_and_scale_between_clouds(turbidity, scale, seconds):
    step = dt.timedelta(seconds=seconds)
    clear = clear_days(LYNGBY, 2, step, turbidity=turbidity, noise=0.3)
    cloudy = pl.col("time").dt.hour().is_between(8, 9)
    frame = clear.select("time", ghi=pl.when(cloudy).then(pl.col("ghi") * 0.4).otherwise("ghi") * scale)
    fit = fit_turbidity(frame, LYNGBY)
    assert (fit.linke_turbidity, fit.scale) == (
        pytest.approx(turbidity, abs=0.05),
        pytest.approx(scale, abs=0.005),
    )


def test_the_scale_is_held_when_asked_or_when_the_sun_hardly_moves():
    day = clear_days(LYNGBY, 1, MINUTE, turbidity=3).with_columns(pl.col("ghi") * 0.97)
    for fit in fit_turbidity(day, LYNGBY, scale=1), fit_turbidity(day.filter(pl.col("zenith") < 36), LYNGBY):
        assert fit.scale == 1
        assert fit.linke_turbidity > 3.3


@pytest.mark.parametrize("rows", [0, 1440])
def test_no_clear_sky_is_an_error(rows):
    with pytest.raises(InputError, match="half an hour"):
        fit_turbidity(broken_sky(LYNGBY, 1440, MINUTE, calm=0).head(rows), LYNGBY)
