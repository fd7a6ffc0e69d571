import csv
import datetime as dt

import pandas as pd
import polars as pl
import pvlib
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from pyralog import InputError
from pyralog.io import open_data, write_table
from pyralog.io.text.formulas import guard, unguard
from tests.io.samples import TIMES

NAMES = sorted(
    ["=1+1", "'=x", "+a", "-b", "@c", 'say "hi", twice', "007", "NA", "Zürich", "<b>", "a;b", "#1"]
)
ROWS = pl.DataFrame(
    [(time, name, ghi) for name in NAMES for time, ghi in zip(TIMES, [338.1, None, -0.4, 1000], strict=True)],
    {"time": pl.Datetime("us", "UTC"), "station": pl.String, "ghi": pl.Float64},
    orient="row",
)


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".dat"])
def test_an_export_reads_back_the_same(tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    assert write_table(ROWS.iter_slices(10), path, label="start") == len(ROWS)
    data = open_data(path)
    assert data.read().equals(ROWS)
    assert data.label == ("centre" if suffix == ".csv" else "start")


@pytest.mark.parametrize("suffix", [".csv", ".dat"])
def test_no_cell_is_a_formula(tmp_path, suffix):
    write_table(ROWS.rename({"ghi": "=ghi"}), tmp_path / f"out{suffix}")
    with (tmp_path / f"out{suffix}").open(encoding="utf-8", newline="") as file:
        cells = {cell for row in csv.reader(file) for cell in row}
    assert {cell for cell in cells if cell.startswith(("=", "+", "-", "@"))} == {"-0.4"}


@given(st.text("'=+-@ \tab"))
def test_guarding_can_be_undone(text):
    assert unguard(guard(pl.Series([text]))).item() == text


def test_pandas_and_pvlib_take_an_export_as_it_is(tmp_path):
    rows = ROWS.filter(station="Zürich").with_columns(
        pl.col("time") + pl.Series([0, 0, 5, 0], dtype=pl.Duration("ms"))
    )
    write_table(rows, tmp_path / "out.csv")
    write_table(rows, tmp_path / "out.dat")
    frame = pd.read_csv(tmp_path / "out.csv", index_col="time", parse_dates=True)
    assert list(frame.index) == rows["time"].to_list()
    zenith = pvlib.solarposition.get_solarposition(frame.index, 50, 10)["zenith"]
    assert pvlib.irradiance.erbs(frame["ghi"], zenith, frame.index)["dni"].iloc[0] > 0
    toa5 = pd.read_csv(tmp_path / "out.dat", skiprows=[0, 2, 3], na_values="NAN")
    assert list(toa5.columns) == ["TIMESTAMP", "RECORD", "station", "ghi"]
    assert toa5["ghi"].equals(frame["ghi"].reset_index(drop=True))


def test_durations_are_seconds_and_nan_is_empty(tmp_path):
    write_table(
        pl.DataFrame({"duration": [dt.timedelta(minutes=1)], "value": [float("nan")]}), tmp_path / "o.csv"
    )
    assert (tmp_path / "o.csv").read_text() == "duration,value\n60.0,\n"


def test_html_keeps_names_as_text(tmp_path):
    write_table(ROWS, tmp_path / "out.html")
    page = (tmp_path / "out.html").read_text("utf-8")
    assert "<b>" not in page
    assert "<td>2019-03-14T12:58:00Z</td><td>&lt;b&gt;</td><td>338.1</td>" in page


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".dat", ".html"])
def test_a_failure_half_way_leaves_the_old_file(tmp_path, suffix):
    def frames():
        yield ROWS
        raise InputError("half way")

    path = tmp_path / f"out{suffix}"
    path.write_text("old")
    with pytest.raises(InputError, match="half way"):
        write_table(frames(), path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_paths_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    for name, message in (("out.xlsx", r"end it with \.csv"), ("file/out.csv", "not a folder")):
        with pytest.raises(InputError, match=message):
            write_table(ROWS, tmp_path / name)


def test_text_has_sensible_digits(tmp_path):
    values = [961.1111111111111, 0.1 + 0.2, 1717408800.123456, 1.23456789e-5, 338.1]
    write_table(pl.DataFrame({"value": values, "latitude": 51.525612345678}), tmp_path / "a.csv")
    lines = (tmp_path / "a.csv").read_text().split()[1:]
    assert lines == [
        f"{value},51.52561235" for value in ("961.1111", "0.3", "1717408800.123", "0.00001234568", "338.1")
    ]


def test_a_table_of_days_as_netcdf(tmp_path):
    days = pl.DataFrame({"date": [dt.date(2021, 6, 1)] * 2, "station": ["a", "b"], "vi / day": [1.5, None]})
    write_table(days, tmp_path / "days.nc")
    with xr.open_dataset(tmp_path / "days.nc") as file:
        assert (file.station.values.tolist(), str(file.date.values[0])[:10]) == (["a", "b"], "2021-06-01")
        assert (file.vi_day.long_name, file.vi_day.count(), file.vi_day[0]) == ("vi / day", 1, 1.5)


@pytest.mark.parametrize("suffix", [".parquet", ".csv", ".nc"])
def test_a_disk_that_fills_gives_an_error_with_the_file_s_name_and_leaves_nothing(tmp_path, suffix):
    resource = pytest.importorskip("resource")
    table, before = pl.select(ghi=pl.int_range(50_000).hash(0) / 7), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, before[1]))
    try:
        with pytest.raises(OSError, match=f"out{suffix}"):
            write_table(table, tmp_path / f"out{suffix}")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert not list(tmp_path.iterdir())
