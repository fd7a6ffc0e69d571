import datetime as dt

import pytest

from pyralog.archive import Archive, Station
from pyralog.archive.maintenance import log_maintenance, maintenance_log
from pyralog.errors import InputError


@pytest.fixture
def log(tmp_path, cli):
    Archive(tmp_path, create=True).registry.add(Station("a"), Station("Süd/2"))
    return lambda *arguments: cli("station", "log", *arguments, "--archive", tmp_path, "--json")


def test_entries_are_kept_in_utc_once_and_can_be_taken_back(log):
    for _ in range(2):
        log("--all", "--work", "cleaned", "--at", "2026-06-15T09:30+02:00", "--minutes", 3)
    log("a", "--work", "Leveled", "--at", "2026-06-01", "--note", "=2° off")
    assert [tuple(row.values()) for row in log().json["maintenance"]] == [
        ("Süd/2", "cleaned", "2026-06-15T07:30:00Z", "2026-06-15T07:33:00Z", True, ""),
        ("a", "levelled", "2026-06-01T00:00:00Z", "2026-06-02T00:00:00Z", False, "=2° off"),
        ("a", "cleaned", "2026-06-15T07:30:00Z", "2026-06-15T07:33:00Z", True, ""),
    ]
    left = log("a", "--work", "cleaned", "--at", "2026-06-15T07:30", "--forget").json["maintenance"]
    assert [row["work"] for row in left] == ["levelled"] and len(log().json["maintenance"]) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a b --work cleaned --at now", "no station 'b'"),
        ("b", "no station 'b'"),
        ("--work cleaned --at now", "--all"),
        ("a --work polished --at now", "choose from cleaned"),
        ("a --work other --at now", "--note"),
        ("a --work cleaned", "both"),
        ("a --note x", "both"),
        ("a --work cleaned --at 15.06.26", "is not like"),
        ("a --work cleaned --at 2999-01-01", "future"),
        ("a --work cleaned --at 2026-06-15 --minutes 5", "time of day"),
        ("a --work cleaned --at now --minutes nan", "at most"),
        ("a --work cleaned --at 2026-06-15 --forget", "no entry"),
    ],
)
def test_a_slip_is_named_and_changes_nothing(log, arguments, message):
    outcome = log(*arguments.split())
    assert outcome.code == 2 and message in outcome.err
    assert log().json == {"maintenance": []}


def test_a_spoilt_log_is_named_and_not_overwritten(tmp_path, log):
    archive = Archive(tmp_path)
    log_maintenance(archive, ["a"], "cleaned", dt.date(2026, 6, 1))
    (tmp_path / "maintenance" / "a.json").write_text('{"format": 1, "visits": [{"work": "cleaned"}]}')
    with pytest.raises(InputError, match=r"a\.json"):
        maintenance_log(archive)
    assert log("a", "--work", "cleaned", "--at", "now").code == 2
