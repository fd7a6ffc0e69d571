import pytest

from pyralog.forecast import fit_forecast
from pyralog.io import ReadOptions
from tests.forecast.weather import SITE, generate


@pytest.fixture(scope="session")
def weather():
    return generate(40)


@pytest.fixture(scope="session")
def fit(weather):
    """Fitted on the first 25 days, and scored on the other 15."""
    return fit_forecast(*weather, ReadOptions(site=SITE), holdout="2021-05-26")
