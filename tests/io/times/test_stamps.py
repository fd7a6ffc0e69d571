import datetime as dt
import zoneinfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyralog import InputError
from pyralog.io.times.dates import parse_dates
from tests.io.samples import GHI, ROWS, TIMES, table


def minutes(count):
    return dt.timedelta(minutes=count)


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("time", "%Y-%m-%d %H:%M"),
        ("time", "%Y-%m-%d %H:%M:%S.000"),
        ("time", "%Y/%m/%d %H:%M:%S"),
        ("Zeit", "%d.%m.%Y %H:%M"),
        ("Zeit", "%d.%m.%y, %H:%M Uhr"),
        ("Aika", "%d.%m.%Y %H.%M.%S"),
        ("Heure", "%d/%m/%Y %Hh%M"),
        ("Date Time", "%m/%d/%y %I:%M:%S %p"),
        ("Fecha", "%d/%m/%Y %I:%M %p"),
        ("time", "%d-%b-%Y %H:%M:%S"),
        ("time", "%d%b%y %H:%M"),
        ("time", "%B %d, %Y at %I:%M%p"),
        ("time", "%a %b %d %H:%M:%S %Y"),
        ("time", "%a, %d %b %Y %H:%M:%S GMT"),
        ("time", "%d. März %Y %H:%M"),
        ("time", "%d de marzo de %Y %H:%M"),
        ("time", "%H:%M %d/%m/%Y"),
        ("日時", "%Y年%m月%d日 午後%I:%M"),
        ("time", "%Y%m%dT%H%M%SZ"),
        ("time", "%Y%m%d:%H%M"),
        ("TIMESTAMP", "%Y%m%d%H%M"),
        ("time", "%Y%m%d%H%M%S"),
        ("Whenever", "%Y-%m-%d %H:%M"),
        ("Date;Time", "%m/%d/%Y;%I:%M %p"),
        ("Date;Time;Half", "%m/%d/%Y;%I:%M;%p"),
        ("Uhrzeit;Datum", "%H:%M:%S;%d.%m.%Y"),
        ("date;time", "%Y%m%d;%H%M"),
        ("date;time", "%Y%m%d;%H%M%S"),
        ("date;hour;minute", "%Y-%m-%d;%H;%M"),
        ("Year;Month;Day;Hour;Minute", "%Y;%m;%d;%H;%M"),
        ("year;doy;hhmm", "%Y;%j;%H%M"),
    ],
)
def test_spellings(read, header, spelling):
    assert read(table(f"{header};ghi", f"{{t:{spelling}}};{{g}}"), tz="UTC").rows() == ROWS


@pytest.mark.parametrize("scale", [1, 1000, 10**9])
def test_unix_time(read, scale):
    assert read(table(line="{t},{g}", times=[int(time.timestamp()) * scale for time in TIMES])).rows() == ROWS


def test_day_numbers_of_a_spreadsheet(read):
    days = [round(time.timestamp() / 86_400 + 25_569, 6) for time in TIMES]
    assert read(table(line="{t},{g}", times=days), tz="UTC").rows() == ROWS


@pytest.mark.parametrize(
    ("header", "suffix", "tz"),
    [
        ("time,ghi", "-07:00", None),
        ("time,ghi", " -0700", "Asia/Tokyo"),
        ("time,ghi", " MST", None),
        ("time,ghi", "", "UTC-7"),
        ("time,ghi", "", "america/phoenix"),
        ('"Date Time, GMT-07:00",ghi', "", None),
        ("time (America/Phoenix),ghi", "", None),
        ("time_MST,ghi", "", None),
        ("time,ghi\nUTC-7,W/m2", "", None),
        ("time,timezone,ghi", ",MST", None),
        ("latitude,longitude,utc_offset_seconds\n40,-105,-25200\n\ntime,ghi", "", None),
        ("Time zone: -07:00\ntime,ghi", "", None),
    ],
)
def test_zones(read, header, suffix, tz):
    local = [time - dt.timedelta(hours=7) for time in TIMES]
    assert read(table(header, "{t:%Y-%m-%d %H:%M:%S}" + suffix + ",{g}", times=local), tz=tz).rows() == ROWS


def test_the_files_own_zone_wins_and_says_so(read):
    text = table("time (UTC),ghi", "{t:%Y-%m-%d %H:%M},{g}")
    assert read(text, tz="+2", warns="states its own zone").rows() == ROWS


def test_of_local_and_utc_columns_the_utc_one_is_used(read):
    assert read(table("time,time_utc,ghi", "2019-03-14 05:0{n},{t:%Y-%m-%d %H:%M},{g}")).rows() == ROWS


def test_midnight_as_24_or_left_out_or_on_a_12_hour_clock(read):
    for midnight in ("3/14/2019 24:00", "3/15/2019", "3/15/2019 12:00 AM"):
        rows = read(f"time,ghi\n3/14/2019 11:00 PM,10\n{midnight},20\n3/15/2019 1:00 AM,30\n", tz="UTC")
        assert rows["time"].dt.strftime("%d %H").to_list() == ["14 23", "15 00", "15 01"]


def test_fractions_of_a_second(read):
    rows = read("time,ghi\n2019-03-14T12:00:00Z,10\n2019-03-14T12:00:00.1Z,20\n2019-03-14T12:00:00.25Z,30\n")
    assert rows["time"].dt.millisecond().to_list() == [0, 100, 250]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("2019-03-14 12:00,5", {}, "line 2: .* no time zone; pass --tz"),
        (
            "03.04.19 12:00,5",
            {"tz": "UTC"},
            "line 2: .*3 April 2019 or 4 March 2019; pass --date-order dmy or mdy",
        ),
        ("19-03-14 12:00,5", {"tz": "UTC"}, "--date-order dmy or ymd"),
        ("13/04/2019 12:00,5", {"tz": "UTC", "date_order": "mdy"}, "--date-order dmy"),
        ("13/04/2019 12:00,5\n04/14/2019 12:00,6", {"tz": "UTC"}, "--date-order"),
        ("2019-02-30T12:00:00Z,5", {}, "line 2: .* is not a date"),
        ("2019-03-31 02:30,5", {"tz": "Europe/Berlin"}, r"does not exist .* --tz \+01:00"),
        ("12:00,5\n12:01,6", {"tz": "UTC"}, "no column has dates"),
        ("0,5\n1,6\n2,7", {"tz": "UTC"}, "is not a date"),
    ],
)
def test_what_is_ambiguous_names_the_flag(read, text, flags, message):
    with pytest.raises(InputError, match=message):
        read(f"time,ghi\n{text}\n", **flags)


def test_a_header_may_give_the_order_of_dates(read):
    assert (
        read("DATE (MM/DD/YYYY),MST,Global\n10/04/2018,11:00,500\n")["time"][0].isoformat()[:13]
        == "2018-10-04T18"
    )


def test_date_order_settles_it(read):
    for order, month in (("dmy", 4), ("mdy", 3)):
        assert read("time,ghi\n03.04.19 12:00,5\n", tz="UTC", date_order=order)["time"][0].month == month


@given(
    st.dates(dt.date(1975, 1, 1), dt.date(2065, 1, 1)), st.sampled_from(["%d/%m/%y", "%m/%d/%Y", "%d.%m.%Y"])
)
def test_a_run_of_days_is_read_rightly_or_refused(first, spelling):
    days = [first + dt.timedelta(days=n) for n in range(3)]
    texts = [f"{day:{spelling}}" for day in days]
    if all(day.day <= 12 for day in days):
        with pytest.raises(InputError, match="--date-order"):
            parse_dates(texts, None, str)
    else:
        assert list(parse_dates(texts, None, str).values()) == days


def autumn(step, count):
    times = [dt.datetime(2019, 10, 26, 22, tzinfo=dt.UTC) + minutes(step) * n for n in range(count)]
    berlin = zoneinfo.ZoneInfo("Europe/Berlin")
    return times, [f"{time.astimezone(berlin):%d.%m.%Y %H:%M}" for time in times]


@pytest.mark.parametrize("step", [10, 60])
@pytest.mark.parametrize("order", [1, -1])
def test_the_repeated_hour_is_told_apart_by_the_order_of_rows(read, step, order):
    times, walls = autumn(step, 40)
    lines = [f"{wall},{name},{n + 10}" for n, wall in enumerate(walls) for name in "ab"]
    rows = read("\n".join(["time,station,ghi", *lines[::order], ""]), tz="Europe/Berlin")
    assert rows.rows() == [(time, name, n + 10) for name in "ab" for n, time in enumerate(times)]


def test_the_repeated_hour_with_a_gap_and_a_repeated_row(read):
    times, walls = autumn(10, 40)
    kept = [*range(14), 13, *range(16, 40)]
    rows = read("time,ghi\n" + "".join(f"{walls[n]},{n + 10}\n" for n in kept), tz="Europe/Berlin")
    assert rows.select("time", "ghi").rows() == [(times[n], n + 10) for n in sorted(set(kept))]


def test_a_repeated_hour_under_a_fixed_offset_is_not_merged_quietly(read):
    _, walls = autumn(10, 40)
    with pytest.raises(InputError, match="--tz Europe/Berlin"):
        read("time,ghi\n" + "".join(f"{wall},{n + 10}\n" for n, wall in enumerate(walls)), tz="+1")


def test_a_repeated_hour_that_came_once_is_doubted(read):
    times = [dt.datetime(2019, 10, 27, 1) + minutes(40) * n for n in range(len(GHI))]
    assert len(read(table(line="{t},{g}", times=times), tz="Europe/Berlin", warns="came twice")) == 4


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Date/Time (UTC)", "{t:%Y-%m-%d %H:%M}"),
        ("Date/Time_GMT+00:00", "{t:%d.%m.%Y %Hh%Mmin%Ss}"),
        ("time UTC", "{t:%d.%m.%Y %I:%M} p.\xa0m."),
        ("time UTC", "{t:%d.%m.%Y %I:%M} nachm."),
        ("Date,sunrise,Time UTC", "43538,06:10,{t:%H:%M}"),
    ],
)
def test_more_spellings_of_a_time_and_its_zone(read, header, line):
    assert read(table(f"{header},ghi", line + ",{g}")).rows() == ROWS


@pytest.mark.parametrize("zone", ["GMT 05:00", "GMT-0400/GMT-0500"])
def test_part_of_a_header_is_not_taken_for_its_zone(read, zone):
    with pytest.raises(InputError, match="--tz"):
        read(table(f"Time ({zone}),ghi", "{t:%Y-%m-%d %H:%M},{g}"))


def test_a_named_zone_settles_an_abbreviation(read):
    text = "Time (CST),ghi\n2023-07-14 12:00,500\n"
    assert [read(text, tz=tz)["time"][0].hour for tz in (None, "America/Chicago", "Asia/Shanghai")] == [
        18,
        17,
        4,
    ]


def test_rows_that_all_share_a_stamp_are_refused(read):
    with pytest.raises(InputError, match="lost their seconds"):
        read(table(times=TIMES[:1] * 4))


@pytest.mark.parametrize("part", ["Year", "Month", "Day"])
def test_a_part_of_the_date_under_an_unknown_name_is_asked_for(read, part):
    text = "Year,Month,Day,Hour,GHI\n2024,6,3,10,500\n2024,6,3,11,600\n".replace(part, "Foo")
    with pytest.raises(InputError, match=f"no column is named as the {part.lower()}.*column {part}"):
        read(text, tz="UTC")
