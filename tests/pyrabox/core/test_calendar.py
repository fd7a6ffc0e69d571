import datetime as dt

from hypothesis import given
from hypothesis import strategies as st

from pyrabox.core.calendar import civil_from_days, days_from_civil, is_date, iso_time


@given(st.dates())
def test_dates_agree_with_the_standard_library(date):
    days = (date - dt.date(1970, 1, 1)).days
    assert days_from_civil(date.year, date.month, date.day) == days
    assert civil_from_days(days) == (date.year, date.month, date.day)


def test_leap_days():
    assert [is_date(year, 2, 29) for year in (2000, 2023, 2024, 2100)] == [True, False, True, False]


def test_a_leap_second_is_written_as_such():
    assert iso_time(days_from_civil(2016, 12, 31), 86400) == "2016-12-31T23:59:60Z"
