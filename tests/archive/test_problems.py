"""A moved box and a lost key are named, and the remedy that is printed works."""

import re
import shlex

import pytest

from pyralog.archive import Calibration, Station
from tests.archive.making import make_minutes, make_note, minutes_in

HOME = {"latitude_e7": 500_000_000, "longitude_e7": 80_000_000}
NORTH = {**HOME, "latitude_e7": 500_100_000}


def follow(cli, archive, problem):
    command = re.search(r"pyralog (station [^;]*)", problem.text)[1]
    assert cli(*shlex.split(command), "--archive", archive.path).code == 0


def test_a_box_that_measures_its_distance_is_noticed_from_the_minute_it_moved(archive, cli):
    archive.registry.add(Station("a", latitude=50, longitude=8))
    archive.add_blocks(make_minutes(3, moved_m=12, **HOME))
    assert archive.problems() == []
    note = make_note("GPS fix at 50.01000,8.00000,87 is 1112 m from the set position", sequence=5)
    archive.add_blocks(make_minutes(2, first=3, moved_m=1112, **HOME) + note)
    (problem,) = archive.problems()
    assert problem.kind == "moved" and "1112 m" in problem.text
    follow(cli, archive, problem)
    station = archive.registry.get("a")
    assert [station.at(minutes_in(minute)).latitude for minute in (2, 3)] == [50, 50.01]
    assert archive.problems() == []  # though the box still measures from the old position


@pytest.mark.parametrize("place", [{}, {"latitude": 50, "longitude": 8}], ids=["by GPS", "registered"])
def test_a_box_of_the_first_firmware_is_noticed_by_the_position_in_its_blocks(archive, cli, place):
    archive.registry.add(Station("a", **place))
    archive.add_blocks(make_minutes(2, **HOME))
    archive.add_blocks(make_minutes(2, start=minutes_in(2), boot=2, **HOME | {"latitude_e7": 500_002_000}))
    assert archive.problems() == []
    archive.add_blocks(make_minutes(2, start=minutes_in(9), boot=3, **NORTH))
    (problem,) = archive.problems()
    assert problem.kind == "moved" and "--since 2026-06-01T12:09:00Z" in problem.text
    follow(cli, archive, problem)
    assert archive.problems() == [] and archive.station("a").latitude == 50.01


def test_old_settings_after_a_recorded_move_are_no_move_back(archive):
    archive.registry.add(Station("a", latitude=50, longitude=8).changed(minutes_in(1), latitude=51))
    archive.add_blocks(make_minutes(3, **HOME))
    assert archive.problems() == []


@pytest.mark.parametrize(("content", "state"), [(None, "lost"), ("{", "damaged"), ('{"format": 1}', "lost")])
def test_a_key_that_is_gone_is_not_called_revoked(archive, cli, content, state):
    archive.registry.add(Station("a"), Station("b"))
    archive.registry.revoke_key("b")
    file = archive.path / "keys" / "a.json"
    file.unlink() if content is None else file.write_text(content)
    archive.registry.add(Station("a", calibrations=[Calibration(gain=1.1)]), replace=True)  # makes no new key
    listed = cli("station", "list", "--archive", archive.path, "--json").json
    assert [row["key"] for row in listed["stations"]] == [state, "revoked"]
    (problem,) = listed["problems"]
    assert state in problem["text"] and "keys/a.json" in problem["text"] and "revoked" not in problem["text"]
    assert cli("verify", "--archive", archive.path).code == 1
    assert cli("station", "replace-key", "a", "--archive", archive.path).code == 0
    assert archive.problems() == []
