import datetime as dt
import subprocess
import sys
from importlib.metadata import version
from zoneinfo import ZoneInfo

import pandas as pd
import polars as pl
import pvlib
import pytest

import pyralog
from pyralog.io import Site

SITE = (51.52, 12.93)
TIMES = pd.date_range("2026-06-15 10:00", periods=4, freq="min", tz="UTC", name="time")
WIDE = pd.DataFrame({"east": [800.0, 810, 400, 420], "west": [790.0, 500, 410, 805]}, index=TIMES)
PLACES = pd.DataFrame({"station": ["east", "west"], "latitude": [51.52, 51.53], "longitude": [12.94, 12.92]})
LONG = pl.DataFrame(
    {
        "time": [*TIMES.to_pydatetime()] * 2,
        "station": ["east"] * 4 + ["west"] * 4,
        "ghi": [*WIDE["east"], *WIDE["west"]],
    }
)


@pytest.mark.parametrize(
    "data",
    [
        WIDE,
        WIDE.reset_index(),
        WIDE.rename_axis(None).tz_convert("Europe/Berlin"),
        WIDE.stack(),
        WIDE.reset_index().melt("time"),
        pd.concat({name: WIDE[name] for name in WIDE}).rename("ghi"),
        LONG,
        LONG.lazy(),
        LONG.to_pandas().set_index("time"),
        LONG.pivot("station", index="time"),
    ],
    ids=range(10),
)
def test_every_shape_of_frame_gives_the_same_samples(data):
    assert pyralog.open(data, stations=PLACES).table.equals(LONG)
    assert pyralog.open(data, site=SITE).table.equals(LONG)


@pytest.mark.parametrize("name", [None, "ghi", "roof"])
def test_a_series_is_one_station(name):
    network = pyralog.open(WIDE["east"].rename(name), site=SITE)
    assert network.table["ghi"].to_list() == list(WIDE["east"])
    assert network.data.site() == Site(*SITE)


@pytest.mark.parametrize(
    "stations",
    [
        PLACES.set_index("station"),
        PLACES.set_index("station").rename_axis(None),
        PLACES[::-1],
        pl.from_pandas(PLACES).rename({"latitude": "lat", "longitude": "lon"}),
        {"east": (51.52, 12.94), "west": (51.53, 12.92)},
    ],
    ids=range(5),
)
def test_stations_come_as_people_hold_them(stations):
    placed = pyralog.open(WIDE, stations=stations).stations
    assert placed.select("station", "latitude", "longitude").equals(pl.from_pandas(PLACES))


@pytest.mark.parametrize(
    "site", [[51.52, 12.93, 0], "51.52N,12.93E", pvlib.location.Location(*SITE, altitude=0), Site(*SITE)]
)
def test_a_site_too(site):
    assert pyralog.open(WIDE, site=site).data.site("east") == Site(*SITE)


@pytest.mark.parametrize(
    "tz", ["Europe/Berlin", ZoneInfo("Europe/Berlin"), dt.timezone(dt.timedelta(hours=2))]
)
def test_an_index_with_no_zone_needs_one(tz):
    local = WIDE.tz_convert("Europe/Berlin").tz_localize(None)
    with pytest.raises(pyralog.InputError, match='tz="UTC"') as refusal:
        pyralog.open(local, site=SITE)
    assert "--" not in str(refusal.value)
    assert pyralog.open(local, site=SITE, tz=tz).table.equals(LONG)
    assert len(pyralog.open(local, site=SITE, tz=tz, start="2026-06-15 12:02").table) == 4


def test_periods_are_stamped_at_their_start():
    network = pyralog.open(WIDE.tz_localize(None).to_period(), site=SITE, tz="UTC")
    assert (network.data.label, network.table.equals(LONG)) == ("start", True)


@pytest.mark.parametrize(
    ("bounds", "minutes"),
    [
        ({"start": "2026-06-15", "end": "2026-6-15"}, 4),
        ({"start": "2026", "end": "2026-06"}, 4),
        ({"start": dt.date(2026, 6, 15), "end": "2026-06-15T10:01Z"}, 1),
        ({"start": pd.Timestamp("2026-06-15 12:01", tz="Europe/Berlin")}, 3),
    ],
)
def test_dates_come_as_text_or_objects(bounds, minutes):
    assert len(pyralog.open(WIDE, site=SITE, **bounds).table) == 2 * minutes


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": "15/06/2026"}, 'start="2026-06-15"'),
        ({"end": "2026-05"}, "within start= and end="),
        ({"site": 51.5}, r"site=\(39.74"),
        ({"label": "middle"}, 'label="middle" is not one of'),
        ({"columns": {"ghi": "G1"}}, "columns="),
    ],
)
def test_errors_name_arguments(arguments, message):
    with pytest.raises(pyralog.InputError, match=message) as refusal:
        pyralog.open(WIDE, **arguments)
    assert "--" not in str(refusal.value)


def test_a_pattern_stands_for_its_files(tmp_path):
    for name in WIDE:
        WIDE[name].rename("ghi").to_csv(tmp_path / f"{name}.csv")
    assert pyralog.open(tmp_path / "*.csv", stations=PLACES).table.equals(LONG)


def test_an_archive_opens_up_to_a_time_of_day(request):
    archive = request.config.rootpath / "tests/compatibility/v1/archive"
    whole = pyralog.open(archive).table
    end = whole["time"].min() + dt.timedelta(seconds=30)
    part = pyralog.open(archive, end=end)
    assert part.data.days() == [end.date()]
    assert part.table.equals(whole.filter(pl.col("time") < end))


def test_the_import_loads_no_library_and_hides_no_builtin():
    script = (
        "import sys, pyralog; print('polars' in sys.modules); from pyralog import *; print(open.__module__)"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() in (
        ["False", "io"],
        ["False", "_io"],
    )
    assert pyralog.__version__ == version("pyralog")
