import pytest


@pytest.fixture
def loggers(real_data):
    return real_data / "formats" / "loggers"
