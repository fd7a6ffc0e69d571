"""A reader must not warn unless a test expects it to."""

import warnings

import pytest

from pyralog import PyralogWarning
from pyralog.io import ReadOptions, read_measurements


@pytest.fixture
def save(tmp_path):
    def write(content, name="site.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read(save):
    """Save text or bytes and read it, with options as the command line has them."""

    def run(content, name="site.csv", *, warns=None, **flags):
        silence = warnings.catch_warnings(action="error", category=PyralogWarning)
        with pytest.warns(PyralogWarning, match=warns) if warns else silence:
            return read_measurements(save(content, name), ReadOptions.from_text(**flags))

    return run
