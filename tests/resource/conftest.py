import pytest

from pyralog.io import ReadOptions, open_data
from tests.resource.skies import GOLDEN, PENN_STATE


@pytest.fixture(scope="session")
def golden(real_data):
    return open_data(real_data / "components/golden_poa_1min.csv", ReadOptions(site=GOLDEN))


@pytest.fixture(scope="session")
def penn_state(real_data):
    options = ReadOptions(site=PENN_STATE, label="end")
    return open_data(real_data / "components/penn_state_satellite_15min.csv.gz", options)
