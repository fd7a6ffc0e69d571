import datetime as dt

import polars as pl
import pytest

from pyralog import InputError
from pyralog.forecast.day_ahead.holdout import folds, inner_folds, parse_holdout, splits, usual_scheme

FIRST = dt.date(2021, 1, 1)


def dates(numbers):
    return pl.Series([FIRST + dt.timedelta(number) for number in numbers])


def numbers(days):
    return [(day - FIRST).days for day in days]


def test_blocks_are_consecutive_and_as_even_as_can_be():
    parts = folds(dates(range(12)), "blocks")
    assert list(map(numbers, parts)) == [[0, 1, 2], [3, 4], [5, 6, 7], [8, 9], [10, 11]]


def test_weeks_are_dealt_among_those_that_exist():
    parts = folds(dates([0, 6, 7, 14, 28, 34, 35, 70]), "weeks")
    assert list(map(numbers, parts)) == [[0, 6, 35], [7, 70], [14], [28, 34]]


@pytest.mark.parametrize(
    "is_kept", [lambda d: d // 7 % 4 < 3, lambda d: d // 7 % 4 == 0, lambda d: d % 14 == 0]
)
def test_any_pattern_of_gaps_gives_four_folds_that_share_no_day(is_kept):
    days = dates(filter(is_kept, range(1700)))
    parts = splits(days, usual_scheme(days))
    assert len(parts) == 4
    assert sorted(day for part in parts for day in part.scored) == days.to_list()
    for fitted, scored in parts:
        assert sorted([*fitted, *scored]) == days.to_list()
        assert len(inner_folds(fitted)) == 4


def test_weeks_begin_at_sixteen_and_within_a_fit_at_twelve():
    assert [usual_scheme(dates(range(count))) for count in (111, 112)] == ["blocks", "weeks"]
    assert [numbers(inner_folds(dates(range(count)))[0])[7] for count in (83, 84)] == [7, 28]


def test_forward_scores_the_last_three_fifths_from_the_days_before():
    parts = [(numbers(fitted), numbers(scored)) for fitted, scored in splits(dates(range(10)), "forward")]
    assert parts == [([*range(4)], [4, 5]), ([*range(6)], [6, 7]), ([*range(8)], [8, 9])]


def test_a_date_is_the_first_day_scored():
    ((fitted, scored),) = splits(dates(range(11)), parse_holdout(dt.datetime(2021, 1, 11, 5)))
    assert (numbers(fitted), numbers(scored)) == ([*range(10)], [10])
    for day in (10, 12):
        with pytest.raises(InputError, match=r"10 and 1 are needed.*from 2021-01-01 to 2021-01-11"):
            splits(dates(range(11)), dt.date(2021, 1, day))


def test_a_holdout_is_a_scheme_or_a_date():
    assert [parse_holdout(text) for text in ("auto", "weeks", "2021-01-01")] == ["auto", "weeks", FIRST]
    with pytest.raises(InputError, match="is not auto"):
        parse_holdout("soon")


def test_weeks_need_a_day_of_the_fourth():
    assert len(splits(dates(range(22)), "weeks")) == 4
    with pytest.raises(InputError, match="needs four weeks"):
        splits(dates(range(21)), "weeks")
