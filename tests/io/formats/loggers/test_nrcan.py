import datetime as dt

import pytest

from tests.io.formats.published import opened, utc

HEAD = "Date (yyyy-mm-dd),Timestamp (hh:mm:ss.nnn),G1 (W/m2),G2 (W/m2)\n"


def test_days_and_units_make_one_network_of_held_seconds(save):
    paths = [
        save(
            f"{HEAD}2014-07-{day},12:00:00.000,100,10\n2014-07-{day},12:00:01.250,200,20\n2014-07-{day},12:00:03.000,300,30\n",
            f"201407{day}_{unit}.csv",
        )
        for day in (17, 18)
        for unit in ("VAR01", "VAR02")
    ]
    data = opened(paths, tz="-05:00")
    assert data.stations["station"].to_list() == ["VAR01", "VAR02"]
    rows = data.read(start=dt.date(2014, 7, 18), stations=["VAR02"])
    assert rows.select("ghi", "poa_global").rows() == [(100, 10), (175, 17.5), (200, 20), (300, 30)]
    assert (data.label, rows["time"][0]) == ("start", utc("2014-07-18T17:00"))


def test_a_real_day_has_its_energy(loggers):
    rows = opened(loggers / "20140717_VAR01.csv.gz", tz="-05:00").read()
    assert rows["ghi"].sum() / 3.6e6 == pytest.approx(5.29, abs=0.005)
