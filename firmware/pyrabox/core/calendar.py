"""Gregorian dates as days since 1970-01-01. The ports' own epochs differ, so the firmware uses neither."""

_DAYS_BEFORE_MONTH = (0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365)
_DAYS_FROM_YEAR_1_TO_1970 = 719162


def days_from_civil(year: int, month: int, day: int) -> int:
    """Days since 1970-01-01. Month 13 is the next January."""
    past = year - 1
    leap_years = year if month > 2 else past
    leap_days = leap_years // 4 - leap_years // 100 + leap_years // 400
    return past * 365 + leap_days + _DAYS_BEFORE_MONTH[month - 1] + day - 1 - _DAYS_FROM_YEAR_1_TO_1970


def civil_from_days(days: int) -> tuple[int, int, int]:
    """Year, month and day of the month."""
    year = 1971 + days * 400 // 146097
    while days_from_civil(year, 1, 1) > days:
        year -= 1
    month = (days - days_from_civil(year, 1, 1)) // 31 + 1
    if days_from_civil(year, month + 1, 1) <= days:
        month += 1
    return year, month, days - days_from_civil(year, month, 1) + 1


def iso_time(day: int, second: int) -> str:
    """ISO 8601 for a second of a UTC day. Second 86400 is 23:59:60."""
    minute = min(second, 86399) // 60
    time_of_day = (minute // 60, minute % 60, second - minute * 60)
    return "%04d-%02d-%02dT%02d:%02d:%02dZ" % (civil_from_days(day) + time_of_day)


def is_date(year: int, month: int, day: int) -> bool:
    """Whether the calendar has such a day."""
    if not 1 <= month <= 12:
        return False
    return 1 <= day <= days_from_civil(year, month + 1, 1) - days_from_civil(year, month, 1)
