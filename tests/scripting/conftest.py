import pandas as pd
import pytest


@pytest.fixture(scope="session")
def wide(real_data):
    """Twelve of Melpitz's sensors. s28 has false dips."""
    frame = pd.read_csv(real_data / "network/melpitz_1s.csv", index_col=0, parse_dates=True)
    return frame[list(dict.fromkeys(["s28", *frame.columns[:12]]))[:12]]


@pytest.fixture(scope="session")
def places(real_data):
    return pd.read_csv(real_data / "network/melpitz_stations.csv")
