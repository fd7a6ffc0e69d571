import datetime as dt

import polars as pl
import pytest

from pyralog import PyralogWarning
from pyralog.io import ReadOptions, Site, export_data, open_data, write_table
from tests.archive.making import NOON, make_archive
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
