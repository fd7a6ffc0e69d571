"""Stamping afterwards, wrong dates, and seconds that are claimed twice."""

import datetime as dt

import polars as pl
import pytest

from pyrabox.core import block
from pyralog.archive import Archive, Flag
from tests.archive.making import NOON, make_block, make_minutes


def at(seconds):
    return NOON + dt.timedelta(seconds=seconds)


def rows(archive, ghi):
    return archive.read().filter(pl.col("ghi").round() == ghi)


def unstamped(ghi, count, **options):
    return make_block([ghi] * count, start=None, flags=block.UNSTAMPED, **options)


def test_samples_before_the_first_fix_wait_for_it(archive):
    archive.add_blocks(unstamped(1, 40, uptime=2.3))
    archive.refresh()
    assert archive.read().is_empty() and archive.unstamped()["uptime"].to_list()[:2] == [2.3, 3.3]
    archive.add_blocks(make_block([2] * 60, sequence=1, uptime=42.5))
    early = rows(archive, 1)
    assert early["time"].to_list() == [at(second) for second in range(-40, 0)]
    assert set(early["flags"] & ~block.TIME_CLASS) == {Flag.STAMPED_AFTERWARDS}
    assert set(early["time_error"]) == {0.25}  # the windows began 0.2 s before their seconds
    assert set(rows(archive, 2)["flags"]) == {0} and archive.unstamped().is_empty()


def test_another_boot_gives_no_stamp(archive):
    archive.add_blocks(
        unstamped(1, 40, boot=5) + make_minutes(1, first=1, boot=6) + make_minutes(1, first=2, boot=4)
    )
    assert len(archive.unstamped()) == 40 and len(archive.read()) == 120


def test_days_without_a_fix_are_counted_back_at_the_crystals_rate(archive):
    days = 3 * 86400
    archive.add_blocks(unstamped(1, 60, uptime=0))
    archive.refresh()
    archive.add_blocks(make_block([2], sequence=4320, uptime=days * (1 + 30e-6), rate_ppb=30_000))
    assert rows(archive, 1)["time"][0] == at(-days)  # 7.8 s earlier by the uptime alone
    assert rows(archive, 1)["time_error"][0] == 10


@pytest.mark.parametrize("wrong_by", [-1, 3, -1024 * 7 * 86400])
def test_an_unconfirmed_stamp_is_moved_once_utc_is_known(archive, wrong_by):
    archive.add_blocks(make_block([1] * 60, start=at(-600 + wrong_by), flags=block.UNCONFIRMED))
    archive.refresh()
    assert set(archive.read()["flags"]) == {Flag.UNCONFIRMED}
    archive.add_blocks(make_block([2] * 60, sequence=10))
    early = rows(archive, 1)
    assert early["time"][0] == at(-600) and set(early["flags"] & ~7) == {Flag.STAMPED_AFTERWARDS}
    archive.refresh()
    assert [file.stem for file in archive.path.glob("parquet/*/*.parquet")] == ["2026-06-01"]


def test_an_unconfirmed_stamp_that_was_right_is_confirmed_and_not_flagged(archive):
    archive.add_blocks(
        make_block([1] * 60, start=at(-600), flags=block.UNCONFIRMED)
        + make_block([2], sequence=10, uptime=600.02)
    )
    assert rows(archive, 1)["time"][0] == at(-600) and set(archive.read()["flags"]) == {0}


def test_an_unconfirmed_stamp_stays_if_the_crystal_can_explain_the_difference(archive):
    week = 7 * 86400
    archive.add_blocks(
        make_block([1], start=at(-week), flags=block.UNCONFIRMED)
        + make_block([2], sequence=1, uptime=week + 2, rate_ppb=1)
    )
    assert rows(archive, 1).select("time", "flags").row(0) == (at(-week), Flag.UNCONFIRMED)


def test_a_stamp_from_an_unconfirmed_one_is_unconfirmed(archive):
    archive.add_blocks(unstamped(1, 60) + make_block([2], sequence=1, flags=block.UNCONFIRMED))
    early = rows(archive, 1)
    assert early["time"][0] == at(-60) and set(early["flags"] & ~7) == {
        Flag.STAMPED_AFTERWARDS | Flag.UNCONFIRMED
    }


def test_confirmation_within_a_block_holds_for_its_earlier_samples(archive):
    archive.add_blocks(make_block([1] * 4, flags=[block.UNCONFIRMED] * 2 + [0, 0]))
    assert archive.read()["flags"].to_list() == [0] * 4


@pytest.mark.parametrize(
    "wild",
    [
        {"day": 2**31 - 1},
        {"day": -(2**31)},
        {"second": 2**32 - 1},
        {"day": 0, "built": 20_500},
        {"day": 27_000},
    ],
    ids=str,
)
def test_a_wild_date_is_put_right_and_flagged(archive, wild):
    archive.add_blocks(
        make_minutes(2) + make_block([9] * 60, start=at(120), sequence=2, **wild) + make_minutes(2, first=3)
    )
    assert archive.days() == [NOON.date()]
    assert archive.read()["time"].to_list() == [at(second) for second in range(300)]
    assert set(rows(archive, 9)["flags"] & ~7) == {Flag.STAMPED_AFTERWARDS}
    assert set(rows(archive, 500)["flags"]) == {0}


@pytest.mark.parametrize("year", [1900, 1969, 2013, 2038, 2107])
def test_any_year_will_do(archive, year):
    archive.add_blocks(make_minutes(2, start=NOON.replace(year=year)))
    archive.refresh()
    assert archive.read()["time"][0] == NOON.replace(year=year) and archive.days()[0].year == year


def test_of_two_boots_the_better_stamp_keeps_the_second_in_either_order(tmp_path):
    doubtful = make_block([1] * 60, flags=block.HOLDOVER | 4, boot=1)
    sure = make_block([2] * 5 + [None] + [2] * 54, start=at(50), boot=2)
    for name, data in (("one", doubtful + sure), ("other", sure + doubtful)):
        archive = Archive(tmp_path / name, create=True)
        archive.add_blocks(data)
        samples = archive.read()
        assert samples["ghi"].round().to_list() == [1] * 50 + [2] * 5 + [1] + [2] * 54
        assert (samples["flags"] & int(Flag.CONTESTED) > 0).arg_true().to_list() == list(range(50, 60))


def test_after_a_step_back_the_later_block_keeps_the_second(archive):
    archive.add_blocks(make_block([1] * 30) + make_block([2] * 32, start=at(28), sequence=1, uptime=30))
    assert archive.read()["ghi"].round().to_list() == [1] * 28 + [2] * 32


def test_a_leap_second_displaces_nothing(archive):
    midnight = dt.datetime(2017, 1, 1, tzinfo=dt.UTC)
    before = midnight - dt.timedelta(seconds=60)
    archive.add_blocks(
        make_block([1] * 60, start=before, flags=block.UNCONFIRMED)
        + make_block([2], start=before, second=86400, sequence=1)
        + make_block([3] * 60, start=midnight, sequence=2, uptime=61)
    )
    samples = archive.read()
    assert samples["ghi"].round().to_list() == [1] * 60 + [3] * 60 and samples["time"][60] == midnight
    assert set(samples["flags"]) == {0}


def test_a_block_stamped_across_midnight_is_in_both_days(archive):
    archive.add_blocks(unstamped(1, 60) + make_block([2], start=at(12 * 3600 + 20), sequence=1))
    assert [len(archive.read(start=day, end=day)) for day in archive.days()] == [40, 21]


DAY = dt.timedelta(days=1)
REFUTED = {"flags": block.UNCONFIRMED, "faults": block.DATE_FAULT}


def test_a_confirmed_date_that_the_box_overturns_is_moved_in_every_segment(archive):
    archive.add_blocks(make_minutes(1100, start=NOON + DAY, index=9000, rate_ppb=1))
    archive.refresh()
    assert set(archive.read()["flags"]) == {0}
    archive.add_blocks(make_minutes(1, first=2100, recounts=1, index=9000, rate_ppb=1))
    samples = archive.read()
    assert samples["time"][0] == NOON and samples["time"][65_999] == at(65_999)
    assert set(samples["flags"][:66_000]) == {Flag.STAMPED_AFTERWARDS}
    assert samples["clearsky_index"].to_list() == [None] * 66_000 + [0.9] * 60  # it was for another day's sun


def test_a_dispute_flags_the_boots_past_until_it_is_settled(archive):
    archive.add_blocks(make_minutes(2) + make_minutes(1, first=1100))
    archive.refresh()
    archive.add_blocks(make_minutes(1, first=2100, start=NOON + DAY, **REFUTED))
    assert set(archive.read()["flags"]) == {Flag.UNCONFIRMED} and archive.read()["time"][0] == NOON
    archive.refresh()
    archive.add_blocks(make_minutes(1, first=2101))
    assert set(archive.read()["flags"][:180]) == {0} and archive.read()["time"][180] == at(2100 * 60)


def test_a_refuted_date_gives_way_to_one_that_is_only_unconfirmed(archive):
    wild = make_minutes(1, start=NOON + 4000 * DAY, **REFUTED)
    archive.add_blocks(wild + make_minutes(1, first=1, flags=block.UNCONFIRMED))
    assert archive.days() == [NOON.date()] and all(archive.read()["flags"] & int(Flag.UNCONFIRMED))
