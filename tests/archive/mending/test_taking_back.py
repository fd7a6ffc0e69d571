import pytest

from pyralog.archive import Station
from tests.archive.making import altered, levels, make_minutes


@pytest.fixture
def run(cli, archive):
    archive.registry.add(Station("new"))
    return lambda *arguments: cli(*arguments, "--archive", archive.path)


@pytest.mark.parametrize(
    ("is_known", "flags", "home"),
    [(False, [], "new"), (True, [], "old"), (True, ["new", "--to", "new"], "new")],
)
def test_the_backlog_of_a_renamed_box_is_named_and_taken_back(archive, run, is_known, flags, home):
    if is_known:
        archive.registry.add(Station("old"))
    backlog = make_minutes(3, station="old")
    assert archive.add_blocks(backlog, sender="new").refused == 3
    for command in (["station", "list"], ["verify"], ["rebuild"]):
        assert "new: It has 3 blocks in refused/ under the name 'old'" in run(*command).out
    assert run("station", "take-back", *flags, "--json").json["stations"] == {home: 3}
    assert archive.problems() == [] and not list(archive.path.glob("refused/**/*.pyb"))
    assert archive.add_blocks(backlog).new == 0  # from its card
    assert levels(archive) == {home: [(500, 180)]}


def test_two_boxes_that_drew_the_same_boot_number_can_be_parted(archive, run):
    archive.add_blocks(make_minutes(2, station="new"))
    second = make_minutes(3, station="new", ghi=200)  # and ran for longer
    archive.add_blocks(second)
    assert run("station", "take-back", "--json").json["left"] == {"at odds with a stored block": 3}
    assert [problem.kind for problem in archive.problems()] == ["two boxes"]
    assert run("station", "split", "new", "twin").code == 0
    assert archive.add_blocks(make_minutes(2, station="new")).known == 2
    assert archive.add_blocks(second).known == 3
    assert levels(archive) == {"new": [(500, 120)], "twin": [(200, 180)]} and archive.problems() == []


def test_what_cannot_be_used_is_kept(archive, run):
    damaged, newer = make_minutes(1)[:-1] + b"?", altered(make_minutes(1, station="new"), 4, b"\x63")
    archive.add_blocks(damaged + newer, sender="new")
    assert len(archive.problems()) == 2
    assert run("station", "take-back").code == 0
    assert {file.suffix: file.read_bytes() for file in archive.path.glob("refused/new/*")} == {
        ".bad": damaged,
        ".pyb": newer,
    }
    assert ["upgrade Pyralog" in problem.text for problem in archive.problems()] == [True]
    assert run("station", "take-back", "--to", "x").code == run("station", "take-back", "typo").code == 2
