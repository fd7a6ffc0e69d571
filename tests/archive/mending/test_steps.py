"""Rename, split and remove lose no block, wherever they are killed."""

import itertools
import os
import shutil

import polars as pl
import pytest

from pyralog.archive import Archive, Calibration, Station
from pyralog.archive.maintenance import log_maintenance, maintenance_log
from pyralog.archive.mending.removing import remove_station, restore_station
from pyralog.archive.mending.renaming import rename_station
from pyralog.archive.mending.splitting import split_station
from pyralog.archive.mending.taking_back import take_back
from pyralog.archive.mending.verification import verify_archive
from tests.archive.making import NOON, levels, make_minutes, minutes_in

FIRST, SECOND = {"ghi": 500, "box": 1}, {"ghi": 200, "box": 2}


@pytest.fixture
def station(cli, archive):
    archive.registry.add(Station("a", latitude=50, longitude=8))
    archive.add_blocks(make_minutes(3, **FIRST))
    archive.refresh()
    return lambda *arguments: cli("station", *arguments, "--archive", archive.path)


def parquet_of(archive):
    return dict(pl.read_parquet(archive.path / "parquet").group_by("station").len().rows())


def test_a_renamed_station_keeps_its_past_its_key_and_its_box(archive, station):
    archive.registry.add_calibration("a", Calibration(gain=2))
    log_maintenance(archive, ["a"], "cleaned", NOON)
    key = archive.registry.key("a")
    assert station("rename", "a", "b").code == station("rename", "b", "Süd/1").code == 0
    assert archive.names() == ["Süd/1"] == maintenance_log(archive)["station"].to_list()
    assert archive.registry.signers("a") == [("Süd/1", key)] and parquet_of(archive) == {"Süd/1": 180}
    assert archive.add_blocks(make_minutes(4, **FIRST), sender="Süd/1").new == 1  # not flashed since
    assert archive.add_blocks(make_minutes(4, **FIRST), sender="b").known == 4  # overtaken by the rename
    assert archive.add_blocks(make_minutes(1, first=4, boot=2, **FIRST)).stations == {"Süd/1": 1}  # its card
    assert levels(archive) == {"Süd/1": [(1000, 300)]} and archive.problems() == []
    assert "now called 'Süd/1'" in station("history", "a").err


def test_a_name_that_is_used_again_does_not_take_the_old_card(archive, station):
    station("rename", "a", "b")
    assert "once called 'a'" in station("add", "a", "--sensor", "sp110").err
    archive.add_blocks(make_minutes(1, first=3, boot=2, **FIRST), sender="b")
    archive.add_blocks(make_minutes(3, **FIRST) + make_minutes(2, first=3, boot=2, **FIRST))
    archive.add_blocks(make_minutes(2, boot=3, **SECOND))
    assert levels(archive) == {"a": [(200, 120)], "b": [(500, 300)]}


def test_two_stations_can_swap_names(archive, station):
    archive.registry.add(Station("b"))
    cards = make_minutes(3, **FIRST) + make_minutes(3, station="b", boot=2, **SECOND)
    archive.add_blocks(cards)
    for old, new in ("at", "ba", "tb"):
        assert station("rename", old, new).code == 0
    assert archive.add_blocks(cards).new == 0
    assert levels(archive) == {"a": [(200, 180)], "b": [(500, 180)]}


def test_a_merge_keeps_the_position_and_calibration_of_each_period(archive, station):
    archive.registry.add_calibration("a", Calibration(gain=2))
    archive.registry.add(Station("b", latitude=51, longitude=8))
    archive.add_blocks(make_minutes(2, first=5, station="b", boot=2, **FIRST))
    keys = {archive.registry.key("b")}
    assert "--merge" in station("rename", "a", "b").err
    assert "earlier into the later" in station("rename", "b", "a", "--merge").err
    assert station("rename", "a", "b", "--merge").code == 0
    assert levels(archive) == {"b": [(1000, 180), (500, 120)]} and keys == {archive.registry.key("b")}
    assert [archive.registry.get("b").at(minutes_in(at)).latitude for at in (4, 5)] == [50, 51]


def test_a_split_gives_the_second_box_its_own_station_for_good(archive, station):
    assert "only one box" in station("split", "a", "b").err
    archive.add_blocks(make_minutes(3, boot=2, **SECOND))
    assert "--box: 00000002, 00000001" in station("split", "a", "b", "--box", "9").err
    assert station("split", "a", "b").code == 0
    assert archive.problems() == [] and parquet_of(archive) == {"a": 180, "b": 180}
    assert archive.registry.key("b") not in (None, archive.registry.key("a"))
    later = make_minutes(1, first=3, boot=3, **SECOND)  # restarted, and still flashed as a
    assert archive.add_blocks(make_minutes(3, boot=2, **SECOND) + later, sender="a").stations == {"b": 1}
    assert levels(archive) == {"a": [(500, 180)], "b": [(200, 240)]}


def test_the_first_box_can_be_the_one_to_go(archive, station):
    archive.add_blocks(make_minutes(3, boot=2, **SECOND))
    assert station("split", "a", "b", "--box", "00000001").code == 0
    assert levels(archive) == {"a": [(200, 180)], "b": [(500, 180)]}


def test_a_removed_station_is_gone_from_sight_and_comes_back_whole(archive, station, cli, tmp_path):
    key = archive.registry.key("a")
    assert station("remove", "a").code == 0
    assert archive.names() == [] == archive.registry.signers("a") and verify_archive(archive).is_sound
    assert not list(archive.path.glob("parquet/*"))
    (tmp_path / "card.img").write_bytes(make_minutes(4, **FIRST))
    assert "'a' was removed" in cli("pull", tmp_path / "card.img", "--archive", archive.path).err
    assert station("remove", "a", "--undo").code == 0
    assert levels(archive) == {"a": [(500, 240)]} and archive.registry.key("a") == key
    assert "has no station" in station("remove", "a", "--undo").err + station("remove", "z").err


class Killed(BaseException):
    pass


CHANGES = {
    "rename": lambda archive: rename_station(archive, "a", "b"),
    "split": lambda archive: split_station(archive, "a", "b"),
    "remove": lambda archive: remove_station(archive, "a"),
    "restore": lambda archive: restore_station(archive, "gone"),
    "take back": take_back,
    "calibrate": lambda archive: archive.registry.add_calibration("a", Calibration(gain=2)),
}


def state_of(path):
    archive = Archive(path)
    verdict = verify_archive(archive)  # which compares any Parquet with the blocks
    assert verdict.is_sound
    keys = {name: archive.registry.key_state(name) for name in archive.registry.names()}
    return levels(archive), keys, [problem[:2] for problem in verdict.problems]


@pytest.mark.parametrize(
    "change",
    [pytest.param(name, marks=[pytest.mark.sweep] * (name in ("remove", "restore"))) for name in CHANGES],
)
def test_a_change_that_is_killed_at_any_step_is_whole_or_can_be_repeated(
    archive, tmp_path, monkeypatch, change
):
    monkeypatch.setattr(os, "fsync", lambda _: None)  # a kill, unlike a power cut, loses nothing unsynced
    archive.registry.add(Station("a"), Station("gone"))
    archive.add_blocks(make_minutes(2, **FIRST) + make_minutes(2, boot=2, **SECOND))
    archive.add_blocks(make_minutes(1, station="gone"))
    archive.add_blocks(make_minutes(1, first=9, station="old", boot=3, **FIRST), sender="a")
    remove_station(archive, "gone")
    archive.refresh()
    whole = shutil.copytree(archive.path, tmp_path / "whole")
    CHANGES[change](Archive(whole))
    before, after = state_of(archive.path), state_of(whole)
    assert before != after

    for allowed in itertools.count():
        copy, calls = shutil.copytree(archive.path, tmp_path / str(allowed)), itertools.count()

        def dying(call, allowed=allowed, calls=calls):
            def attempt(*arguments, **options):
                if next(calls) >= allowed:  # and for good, so that no cleaning up helps
                    raise Killed
                return call(*arguments, **options)

            return attempt

        try:
            with monkeypatch.context() as patch:
                for name in ("replace", "unlink", "rmdir"):
                    patch.setattr(os, name, dying(getattr(os, name)))
                CHANGES[change](Archive(copy))
            break
        except Killed:
            state = state_of(copy)
        if state != after:
            assert state == before or change == "take back"
            CHANGES[change](Archive(copy))
            assert state_of(copy) == after
    assert allowed > 2
