import datetime as dt
import time

import pytest

from pyralog.archive.maintenance import log_maintenance
from pyralog.receiver.fleet import Fleet
from pyralog.receiver.stations.history import station_history
from pyralog.receiver.stations.radio import note_signal, signals
from pyralog.receiver.uploads import Uploads
from tests.archive.making import NOON, make_minutes
from tests.receiver.fleets import set_contact

HOUR = dt.timedelta(hours=1)


def history(archive, now, days=7):
    return station_history(archive, "a", Fleet(Uploads(archive)).facts_of("a"), days, now.timestamp())


@pytest.fixture
def logged(archive):
    """A whole hour, a quarter of one, nothing, and half an hour after a restart."""
    archive.add_blocks(make_minutes(60) + make_minutes(15, first=60, battery_mv=3700, satellites=4))
    archive.add_blocks(make_minutes(30, start=NOON + 3 * HOUR, boot=2, time_error_us=50_000))
    return archive


def test_each_hour_has_its_own_values_and_what_is_unknown_is_null(logged):
    set_contact(logged, "a", NOON + 3.5 * HOUR)
    log_maintenance(logged, ["a"], "cleaned", NOON + HOUR, note="dust")
    log_maintenance(logged, ["a"], "levelled", dt.date(2026, 1, 1))
    found = history(logged, NOON + 3.6 * HOUR)
    assert (found["start"], found["step"], found["battery_low"]) == ("2026-05-25T16:00:00Z", 3600, 3.3)
    assert found["completeness"][-5:] == [None, 1, 0.25, 0, 1]
    assert found["battery"][-5:] == [None, 4.1, 3.7, None, 4.1]
    assert found["satellites"][-4:] == [9, 4, None, 9] and found["time_error"][-1] == 0.05
    assert found["restarts"] == [0] * 167 + [1] and set(found["wifi"]) == {None}
    assert found["events"] == [
        {"time": "2026-06-01T13:00:00Z", "timed": True, "kind": "cleaned", "text": "dust"}
    ]
    assert history(logged, NOON + 5.5 * HOUR)["completeness"][-3:] == [0.5, 0, 0]


def test_a_year_of_a_box_that_only_logs_ends_with_its_card(logged):
    found = history(logged, NOON + 5000 * HOUR, days=365)
    assert (found["step"], len(found["battery"]), found["battery"][-1]) == (86400, 365, 3.7)
    assert found["completeness"][-1] == 0.5


def test_the_wifi_signal_is_kept_sparingly_and_outlives_a_torn_record(archive, client, monkeypatch):
    now = time.time() // 3600 * 3600 - 3600
    with monkeypatch.context() as patch:
        for later, dbm in ((0, -60), (300, -10), (600, -70), (1200, 0)):
            patch.setattr("pyralog.receiver.stations.radio.time.time", lambda later=later: now + later)
            note_signal(archive.path, "a", dbm)
            with (archive.path / "radio" / "a").open("ab") as file:
                file.write(b"\1")
    assert signals(archive.path, "a") == [(now, -60), (now + 600, -70)]
    assert set(client.get("/v1/history?station=a").json()["wifi"]) == {None, -65}
    asked = ("station=b", "station=../a", "", "station=a&days=0", "station=a&days=²", "station=a&days=9999")
    assert [client.get(f"/v1/history?{query}").status_code for query in asked] == [404] * 3 + [400] * 3
