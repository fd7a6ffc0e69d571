"""Two boxes with one name are told apart, and one box with many boots is not."""

import pytest

from pyralog.archive import Station
from tests.archive.making import levels, make_minutes, minutes_in

FIRST, SECOND = {"ghi": 500, "rate_ppb": -20_000}, {"ghi": 200, "rate_ppb": 4000}
HOME = {"latitude_e7": 500_000_000, "longitude_e7": 80_000_000}


def log(archive, *boots):
    """Each boot is its first minute, its minutes, and what its blocks say."""
    for number, (start, count, header) in enumerate(boots, 1):
        archive.add_blocks(make_minutes(count, start=minutes_in(start), boot=number, **header))
    return [problem.kind for problem in archive.problems()]


@pytest.mark.parametrize(
    "boots",
    [
        pytest.param([(0, 5, FIRST), (5, 5, FIRST | {"built": 20_000})], id="flashed again"),
        pytest.param([(0, 5, FIRST), (5, 5, SECOND), (10, 5, FIRST)], id="swapped, and back"),
        pytest.param(
            [(0, 5, FIRST | {"box": 1}), (4, 5, SECOND | {"box": 2})], id="a minute's slip of the clock"
        ),
        pytest.param([(0, 60, FIRST), (55, 60, SECOND)], id="a handover"),
    ],
)
def test_boxes_that_follow_each_other_are_one_station(archive, boots):
    assert log(archive, *boots) == []
    assert len(archive.read()) == 60 * (boots[-1][0] + boots[-1][1])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        pytest.param(FIRST, SECOND, id="by the crystal"),
        pytest.param({"ghi": 500, "box": 7}, {"ghi": 200, "box": 8}, id="by the serial number"),
        pytest.param(
            {"ghi": 500, "built": 20_000}, {"ghi": 200, "built": 20_001}, id="by the day of flashing"
        ),
        pytest.param(
            {"ghi": 500, **HOME}, {"ghi": 200, **HOME, "latitude_e7": 500_100_000}, id="by position"
        ),
    ],
)
def test_each_boot_stays_with_its_box_through_restarts_and_outages(archive, first, second):
    # The second begins while the first is down, both then lose power together, and the second outlives it.
    boots = [(0, 3, first), (3, 2, second), (5, 4, second), (6, 3, first), (10, 3, second), (10, 3, first)]
    assert log(archive, *boots, (14, 2, second)) == ["two boxes"]
    assert levels(archive) == {"a": [(500, 540)]}
    assert archive.spans().height == 3 and archive.health().height == 9


def test_the_series_that_the_archive_had_first_stays(archive):
    assert log(archive, (2, 5, FIRST), (0, 9, SECOND)) == ["two boxes"]
    assert levels(archive) == {"a": [(500, 300)]}


def test_the_box_at_the_registered_position_keeps_the_name(archive):
    archive.registry.add(Station("a", latitude=50, longitude=8))
    kinds = log(archive, (0, 5, SECOND | HOME | {"moved_m": 900}), (1, 5, FIRST | HOME | {"moved_m": 3}))
    assert kinds == ["two boxes"] and levels(archive) == {"a": [(500, 300)]}


def test_a_spare_tried_on_the_bench_is_kept_apart_only_for_that_trial(archive):
    assert log(archive, (0, 40, FIRST), (10, 3, SECOND), (41, 5, SECOND)) == ["two boxes"]
    assert levels(archive) == {"a": [(500, 2400), (200, 300)]}


def test_pull_list_and_export_all_say_so(archive, cli, tmp_path):
    log(archive, (0, 5, FIRST))
    archive.refresh()
    (tmp_path / "card.img").write_bytes(make_minutes(5, boot=2, **SECOND))
    outcomes = [
        cli("pull", tmp_path / "card.img", "--archive", archive.path),
        cli("station", "list", "--archive", archive.path),
        cli("verify", "--archive", archive.path),
        cli("export", archive.path, "--out", tmp_path / "all.csv"),
    ]
    for outcome in outcomes:
        assert outcome.code == 0 and "two boxes" in outcome.out + outcome.err
        assert "pyralog station split a NEW" in outcome.out + outcome.err
    report = cli("pull", tmp_path / "card.img", "--archive", archive.path, "--json").json
    assert [problem["kind"] for problem in report["problems"]] == ["two boxes"]
