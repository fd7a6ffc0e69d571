import threading

import pytest

from pyralog.archive import Station
from pyralog.receiver.fleet import Fleet
from pyralog.receiver.stations import roster
from pyralog.receiver.uploads import Uploads
from tests.archive.making import NOON, make_minutes

NOW = NOON.timestamp() + 600


@pytest.fixture
def reads(archive, monkeypatch):
    """The stations that are read from their files, which count as settled at once."""
    archive.registry.add(Station("b"))
    archive.add_blocks(make_minutes(2))
    names, read = [], roster.read_facts
    monkeypatch.setattr(roster, "_SETTLED_NS", -1)
    monkeypatch.setattr(
        roster, "read_facts", lambda *given, **more: names.append(given[1]) or read(*given, **more)
    )
    return names


def test_only_what_has_changed_is_read_again_also_after_a_restart(archive, reads):
    fleet = Fleet(Uploads(archive))
    before = fleet.status(NOW)["stations"]
    fleet.roster.save()
    again = Fleet(Uploads(archive))
    assert again.status(NOW)["stations"] == before and sorted(reads) == ["a", "b"]
    archive.add_blocks(make_minutes(1, first=2, battery_mv=3900))
    (archive.path / "stations" / "b.json").unlink()
    assert [row["battery"] for row in again.status(NOW)["stations"]] == [3.9] and reads[2:] == ["a"]


def test_a_saved_roster_that_is_damaged_but_valid_is_not_believed(archive, reads):
    fleet = Fleet(Uploads(archive))
    before = fleet.status(NOW)["stations"]
    fleet.roster.save()
    saved = archive.path / "fleet" / "roster.json"
    saved.write_text(saved.read_text().replace('"battery": 4.1', '"battery": 1.1'))
    assert Fleet(Uploads(archive)).status(NOW)["stations"] == before and len(reads) == 4


def test_a_large_fleet_answers_while_it_is_read_and_says_as_of_when(archive, reads, monkeypatch):
    fleet, go_on, read = Fleet(Uploads(archive)), threading.Event(), roster.read_facts
    fleet.status(NOW)
    as_of = fleet.roster.as_of
    monkeypatch.setattr(roster, "_SMALL_FLEET", 1)
    monkeypatch.setattr(roster, "read_facts", lambda *given, **more: go_on.wait(60) and read(*given, **more))
    archive.add_blocks(make_minutes(1, first=2, battery_mv=3900))
    assert {row["battery"] for row in fleet.status(NOW)["stations"]} == {4.1, None}
    assert fleet.roster.as_of == as_of
    go_on.set()
    fleet.roster.make_round(NOW)
    assert {row["battery"] for row in fleet.status(NOW)["stations"]} == {
        3.9,
        None,
    } and fleet.roster.as_of > as_of
