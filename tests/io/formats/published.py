"""Small files in publishers' layouts, with invented values, and ways to compare what is read from them."""

import datetime as dt
import warnings
from pathlib import Path

import pytest

from pyralog import PyralogWarning
from pyralog.io import ReadOptions, open_data

CASES = Path(__file__).parents[1] / "cases"


def case(name):
    """The text of one of the files."""
    return (CASES / name).read_text("latin-1" if name.startswith(("inmet", "solaranywhere")) else "utf-8")


def opened(path, **flags):
    """A file, or one of the cases by its name, which must open with no warning."""
    with warnings.catch_warnings(action="error", category=PyralogWarning):
        return open_data(path if isinstance(path, list) else CASES / path, ReadOptions.from_text(**flags))


def utc(stamp):
    return dt.datetime.fromisoformat(stamp).replace(tzinfo=dt.UTC)


def holds(data, stamp, station=None, **values):
    """Assert the values of the row at a UTC stamp."""
    rows = data.read(start=utc(stamp), stations=station and [station])
    assert rows["time"][0] == utc(stamp)
    assert {name: rows[name][0] for name in values} == pytest.approx(values, abs=0.051)


def agree(data, times, **columns):
    rows = data.read()
    assert rows["time"].to_list() == list(times)
    for name, values in columns.items():
        assert rows[name].fill_null(float("nan")).to_list() == pytest.approx(list(values), nan_ok=True)
