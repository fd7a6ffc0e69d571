import datetime as dt

import polars as pl
import pytest
import xarray as xr

from pyralog import PyralogWarning
from pyralog.io import ReadOptions, Site, export_data, inspect_data, open_data, write_table
from tests.archive.making import NOON, make_archive
from tests.io.formats.published import CASES, utc
from tests.io.matrix_text import matrix
from tests.io.samples import CLEAN, GHI, ISO, TIMES, table


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """Two stations, with two minutes of a saw tooth on each of seven days."""
    rows = [
        (NOON + dt.timedelta(days=day, seconds=second), station, 300.0 + 10 * (second % 20))
        for station in ("=a", "b")
        for day in range(7)
        for second in range(120)
    ]
    stations = pl.DataFrame({"station": ["=a", "b"], "latitude": [50.0, 50.01], "longitude": [10.0, 10.0]})
    frame = pl.DataFrame(rows, ["time", "station", "ghi"], orient="row")
    return make_archive(tmp_path_factory.mktemp("export") / "archive", frame, stations, ramps=True)


def test_an_archive_opens_with_its_own_positions(archive):
    data = open_data(archive.path, ReadOptions(start=dt.date(2026, 6, 2), end=dt.date(2026, 6, 3)))
    assert (data.label, data.site("b"), len(data.days())) == ("start", Site(50.01, 10), 2)
    assert data.stations["y"].diff()[1] == pytest.approx(1111.95)
    assert len(data.read()) == 2 * 2 * 120


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".dat"])
def test_an_archive_is_exported_in_pieces_and_whole(archive, tmp_path, suffix):
    steps, path = [], tmp_path / f"out{suffix}"
    assert export_data(archive.path, path, progress=lambda *step: steps.append(step)) == 2 * 7 * 120
    assert steps == [(done, 4) for done in range(1, 5)]
    columns = ["time", "station", "ghi", "flags"]
    assert open_data(path).read().select(columns).rows() == archive.read().select(columns).rows()


def test_ramps(archive, tmp_path, cli):
    assert (
        cli("export", archive.path, "--ramps", "--out", tmp_path / "ramps.parquet", "--json").json["rows"]
        > 100
    )
    assert pl.read_parquet(tmp_path / "ramps.parquet").equals(archive.ramps())


def test_a_file(save, tmp_path, cli):
    assert (
        cli(
            "export",
            save(table("Zeit;GHI", "{t:%d.%m.%Y %H:%M};{c}")),
            "--tz",
            "UTC",
            "--out",
            tmp_path / "o.csv",
        ).code
        == 0
    )
    assert (tmp_path / "o.csv").read_text() == table("time,station,ghi", "{t:%Y-%m-%dT%H:%M:%SZ},site,{g}")


def test_a_forecast(save, tmp_path, cli):
    text, truth = matrix(dt.datetime(2021, 6, 1, 4))
    assert cli("export", save(text), "--out", tmp_path / "out.csv").code == 0
    rows = pl.read_csv(tmp_path / "out.csv", try_parse_dates=True)
    assert rows.columns[:4] == ["time", "station", "cloud_cover", "relative_humidity"]
    assert rows.select("time", "cloud_cover", "relative_humidity").rows() == truth


@pytest.mark.parametrize(
    ("out", "flags", "message"),
    [
        ("site.csv", [], "would be lost"),
        ("o.csv", ["--ramps"], "needs an archive"),
        ("o.txt", [], "end it with"),
    ],
)
def test_refusals_leave_the_folder_as_it_was(save, tmp_path, cli, out, flags, message):
    outcome = cli("export", save(CLEAN), "--out", tmp_path / out, *flags)
    assert outcome.code == 2
    assert message in outcome.err
    assert [file.read_text() for file in tmp_path.iterdir()] == [CLEAN]


@pytest.mark.parametrize("suffix", [".csv", ".parquet", ".dat"])
def test_results_read_back_with_no_warning(read, tmp_path, suffix):
    names = ["poa_global", "poa_direct", "ghi", "ghi_raw", "ghi_measured", "Global (tracker) [W/m^2]"]
    written = pl.DataFrame({"time": TIMES, "station": "roof", **dict.fromkeys(names, GHI), "filled": True})
    write_table(written, path := tmp_path / f"result{suffix}")
    assert read(path.read_bytes()).select(written.columns).rows() == written.rows()


def test_an_export_with_no_irradiance_says_so(save, tmp_path):
    with pytest.warns(PyralogWarning, match="taken as irradiance; name it with --column"):
        export_data(save(table("time,temp_air,GS_10", ISO + ",20,{g}")), tmp_path / "out.csv")


def exported(cli, tmp_path, *arguments):
    outcome = cli("export", *arguments, "--out", tmp_path / "out.csv")
    assert outcome.code == 0, outcome.err
    return pl.read_csv(tmp_path / "out.csv", try_parse_dates=True)


def test_chosen_stations_and_columns_averaged_and_wide(archive, cli, tmp_path):
    samples = open_data(archive.path).read(stations=["b"])
    truth = samples.group_by_dynamic("time", every="1m").agg(pl.mean("ghi"))
    rows = exported(cli, tmp_path, archive.path, "--only", "b", "--columns", "ghi", "--every", "1min")
    assert (rows.columns, rows["time"].equals(truth["time"])) == (["time", "station", "ghi"], True)
    assert rows["ghi"].to_list() == pytest.approx(truth["ghi"].to_list(), rel=1e-6)
    wide = exported(cli, tmp_path, archive.path, "--every", "60s", "--wide")
    assert (wide.columns, wide["b"].to_list()) == (["time", "'=a", "b"], rows["ghi"].to_list())


def test_means_keep_to_the_intervals_that_their_stamps_end(cli, tmp_path):
    rows = exported(cli, tmp_path, CASES / "uscrn_subhourly.txt", "--every", "30min", "--columns", "temp_air")
    assert rows.drop("station").rows() == [
        (utc("2021-06-01T18:30"), 24.35, "end"),
        (utc("2021-06-01T19:00"), 24.95, "end"),
    ]


def test_a_mean_of_few_samples_is_a_gap_and_directions_go_round(cli, save, tmp_path):
    cells = {0: "100,350", 1: "200,10", 2: "300,", 4: "500,0"}
    text = "time,ghi,wind direction\n" + "".join(
        f"2021-06-01T10:0{minute}Z,{row}\n" for minute, row in cells.items()
    )
    with pytest.warns(PyralogWarning, match="1 of the intervals have only"):
        export_data(save(text), tmp_path / "out.csv", every="4min")
    assert pl.read_csv(tmp_path / "out.csv")[:, 2:].rows() == [(200, 0), (None, None)]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--only", "x"], "no station 'x'"),
        (["--columns", "ghi=a"], "use --column"),
        (["--every", "7min"], "does not divide a day"),
        (["--every", "soon"], "not an interval"),
        (["--every", "1s"], "shorter than the data's step"),
    ],
)
def test_choices_that_fit_nothing(cli, save, tmp_path, flags, message):
    outcome = cli("export", save(CLEAN), *flags, "--out", tmp_path / "out.csv")
    assert (outcome.code, message in outcome.err, (tmp_path / "out.csv").exists()) == (2, True, False)


def test_columns_that_were_left_out_or_not_understood_are_named(cli, save, tmp_path):
    said = cli(
        "export", save(table("time,ghi,foo,note", ISO + ",{g},1,fine")), "--out", tmp_path / "out.csv"
    ).err
    assert 'kept as they stand: "foo"' in said
    assert 'hold no numbers: "note"' in said


def test_an_archive_as_netcdf_opens_in_xarray_and_again(archive, tmp_path):
    export_data(archive.path, tmp_path / "out.nc")
    truth, again = open_data(archive.path), open_data(tmp_path / "out.nc")
    with xr.open_dataset(tmp_path / "out.nc") as file:
        assert (file.ghi.dims, file.ghi.units, file.featureType) == (
            ("time", "station"),
            "W m-2",
            "timeSeries",
        )
        assert file.latitude.sel(station="b") == 50.01
        assert file.ghi.sel(station="b").values.tolist() == truth.read(stations=["b"])["ghi"].to_list()
        assert str(file.time.values[0]).startswith(f"{truth.read()['time'][0]:%Y-%m-%dT%H:%M:%S}")
    assert (again.label, again.site("b")) == ("start", truth.site("b"))
    assert again.read()["ghi"].to_list() == pytest.approx(truth.read()["ghi"].to_list())


def test_inspect_counts_an_archive_s_gaps_across_its_pieces(archive):
    found = inspect_data(archive.path)
    assert (found.files[0].format, found.interval) == ("archive", dt.timedelta(seconds=1))
    assert found.stations.select("position_from", "rows", "gaps").rows() == [("file", 7 * 120, 6)] * 2


def test_a_day_that_lacks_its_night_has_no_mean_irradiance(cli, tmp_path):
    rows = exported(cli, tmp_path, CASES / "inmet.csv", "--every", "1d", "--columns", "ghi,temp_air")
    assert (rows["ghi"].count(), rows["temp_air"].count()) == (0, 2)
