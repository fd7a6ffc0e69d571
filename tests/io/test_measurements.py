import datetime as dt
import pickle
import random

import pandas as pd
import polars as pl
import pytest

from pyralog import InputError, PyralogWarning
from pyralog.io import ReadOptions, Site, open_data, read_measurements
from tests.io.samples import CLEAN, GHI, ISO, ROWS, START, TIMES, table

DAYS = [START + dt.timedelta(days=n) for n in range(4)]


def test_frames_of_each_library():
    frame = pl.DataFrame({"time": TIMES, "ghi": GHI})
    series = pd.Series(GHI, pd.DatetimeIndex(TIMES).tz_convert("Asia/Tokyo"))
    for source in (frame, frame.lazy(), frame.to_arrow(), frame.to_pandas(), series, series.to_frame("GHI")):
        assert read_measurements(source).rows() == ROWS
    with pytest.raises(InputError, match="not dict"):
        read_measurements({"time": TIMES})


def test_reading_parts(save):
    data = pickle.loads(pickle.dumps(open_data(save(table("time,b,a", ISO + ",{g},500", times=DAYS)))))
    assert data.days() == [time.date() for time in DAYS]
    assert (data.interval, data.quantities, data.label) == (dt.timedelta(days=1), ["ghi"], "centre")
    assert data.read(start=DAYS[1].date(), end=DAYS[2].date(), stations=["b"])["ghi"].to_list() == GHI[1:3]
    assert data.read(start=DAYS[1], end=DAYS[2]).rows() == [(DAYS[1], "a", 500), (DAYS[1], "b", GHI[1])]
    with pytest.raises(InputError, match="no station 'c'"):
        data.read(stations=["c"])
    with pytest.raises(InputError, match="--column dni=NAME"):
        data.read(columns=["dni"])
    with pytest.raises(InputError, match="--site"):
        data.site()


def test_a_fingerprint_changes_with_its_own_day_alone(save):
    before = open_data(save(table(times=DAYS)))
    after = open_data(save(table(times=DAYS, ghi=[GHI[0], 5, *GHI[2:]])))
    assert [before.fingerprint(day) == after.fingerprint(day) for day in before.days()] == [
        True,
        False,
        True,
        True,
    ]


def test_from_and_to(read):
    assert read(table(times=DAYS), start="2019-03-15", end="2019-03-16")["ghi"].to_list() == GHI[1:3]
    with pytest.raises(InputError, match="runs from 2019-03-14 to 2019-03-17"):
        read(table(times=DAYS), start="2020-01-01")


def test_files_of_one_station_merge(save):
    files = [
        save(table(times=TIMES[:2], ghi=GHI[:2]), "a.csv"),
        save(table(times=TIMES[2:], ghi=GHI[2:]), "b.csv"),
    ]
    with pytest.warns(PyralogWarning, match="--column station=:NAME"):
        assert open_data(files).stations["station"].to_list() == ["a", "b"]
    files.append(save(table("time,dni"), "c.csv"))
    rows = read_measurements(files, ReadOptions(columns={"station": ":site"}))
    assert rows.rows() == [(*row, row[2]) for row in ROWS]


def test_rows_that_disagree_are_never_merged_quietly(read):
    assert read(CLEAN + "2019-03-14T12:58:00Z,1\n", warns="different values").rows() == ROWS
    with pytest.raises(InputError, match="--column station=NAME"):
        read(CLEAN + table("", ghi=[1, 2, 3, 4]))


def test_positions(save):
    wide = save(table("time,a,b", ISO + ",{g},500"))
    metres = save("station,x,y\nA,0,0\nb,0,1111.950797\n", "stations.csv")
    data = open_data(wide, ReadOptions(stations=metres, site=Site(50, 10, 300)))
    assert data.site("a") == Site(50, 10, 300)
    assert data.site("b").latitude == pytest.approx(50.01)
    assert open_data(wide, ReadOptions(site=Site(50, 10))).stations["x"].to_list() == [None, None]
    with pytest.warns(PyralogWarning, match='no position for "b"'):
        open_data(wide, ReadOptions(stations=save("station,x,y\na,0,0\n", "one.csv")))
    with pytest.raises(InputError, match="names none of"):
        open_data(wide, ReadOptions(stations=save("station,x,y\nc,0,0\n", "other.csv")))
    assert open_data(save(table("time,lat,lon,ghi", ISO + ",50,10,{g}"))).site() == Site(50, 10)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ({"site": "50"}, "LAT,LON"),
        ({"site": "50,5,10,2"}, "decimal points"),
        ({"site": "nan,3"}, "LAT,LON"),
        ({"site": "-105,40"}, "latitude first"),
        ({"tz": "Mars/Olympus"}, "not a time zone"),
        ({"tz": "+15"}, "not a time zone"),
        ({"date_order": "dym"}, "dmy, mdy"),
        ({"label": "middle"}, "start, centre"),
        ({"columns": ["ghi"]}, "QUANTITY=NAME"),
        ({"start": "1/2/2020"}, "YYYY-MM-DD"),
        ({"start": "2020-02-01", "end": "2020-01-01"}, "swap"),
    ],
)
def test_bad_flags(flags, message):
    with pytest.raises(InputError, match=message):
        ReadOptions.from_text(**flags)


def test_paths_that_are_no_data(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        open_data(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="not an archive"):
        open_data(tmp_path)


@pytest.mark.parametrize(
    ("step_ms", "jitter_ms", "kept"),
    [(1000, 250, 1), (60_000, 4000, 0.8), (500, 40, 1), (1000, 0, 0.3), (1024, 0, 1)],
)
def test_the_interval_is_found_through_jitter_and_gaps(step_ms, jitter_ms, kept):
    chance = random.Random(1)
    stamps = [n * step_ms + chance.randint(0, jitter_ms) for n in range(2000) if chance.random() < kept]
    time = (pl.Series("time", stamps) + 1_750_000_000_000).cast(pl.Datetime("ms", "UTC"))
    assert open_data(time.to_frame().with_columns(ghi=500.0)).interval == dt.timedelta(milliseconds=step_ms)
