import bz2
import datetime as dt
import gzip
import io
import lzma
import warnings
import zipfile
from contextlib import suppress

import openpyxl
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyralog import InputError, PyralogWarning
from pyralog.io import ReadOptions, read_measurements, read_table
from tests.io.samples import CLEAN, GHI, ISO, ROWS, TIMES, long_table, table

HEADER, *LINES = CLEAN.splitlines()
BODY = "\n".join(LINES) + "\n"


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as folder:
        for name, text in members.items():
            folder.writestr(name, text)
    return packed.getvalue()


def workbook(*rows, **other_sheets):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for name, cell in other_sheets.items():
        book.create_sheet(name, 0).append([cell])
    for row in rows:
        book["Sheet"].append(row)
    book.save(saved)
    return saved.getvalue()


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "code page": table("time,GHI [W/m²]").encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "padded with NUL": CLEAN + "\0" * 300,
    "semicolons": CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", "   "),
    "spaces in stamps too": table("time ghi", "{t:%Y-%m-%d %H:%M:%SZ} {g}"),
    "decimal commas": table("time;ghi", ISO + ";{c}"),
    "decimal commas and tabs": table("time\tghi", ISO + "\t{c}"),
    "decimal commas in quotes": table("time,ghi", ISO + ',"{c}"'),
    "decimal commas and spaces": table("time ghi", ISO + " {c}"),
    "thousands": CLEAN.replace("1012.5", '"1,012.5"'),
    "German thousands": table("time;ghi", ISO + ";{c}").replace("1012", "1.012"),
    "French thousands": table("time;ghi", ISO + ";{c}").replace("1012", "1\u202f012"),
    "typographic minus": CLEAN.replace("-0.4", "−0.4"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "quotes": table('"time", "ghi"', f'"{ISO}", "{{g}}"'),
    "title": "Roof, east side\n\n" + CLEAN,
    "export details": "Exported,2024-01-01 12:00 UTC\nRows,4\nSite,Roof\n\n" + CLEAN,
    "a date above": "2024-01-01 12:00,17\n" + CLEAN,
    "comments": "# a comment\n# time,ghi\n"
    + LINES[0]
    + "\n# swapped, cleaned, level\n"
    + "\n".join(LINES[1:]),
    "units": f"{HEADER}\nUTC,W/m2\n{BODY}",
    "units in kW": table("time,ghi\n,kW/m²", ISO + ",{k}"),
    "group names": "When,Readings\n" + CLEAN,
    "blank rows": f"\n{HEADER}\n\n{LINES[0]}\n   \n,\n" + "\n".join(LINES[1:]) + "\n,\n\n",
    "empty last column": CLEAN.replace("\n", ",\n"),
    "separator after rows only": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "capitals": CLEAN.replace(HEADER, " TIME , GHI "),
    "reversed columns": table("ghi,time", "{g}," + ISO),
    "row numbers": table(",time,ghi", "{n}," + ISO + ",{g}"),
    "remarks": table("time,ghi,remark", ISO + ',{g},"dry, then\nwet"'),
    "no header": BODY,
    "no name for the time": table(",ghi"),
    "repeated and shuffled": "\n".join([HEADER, *LINES[::-1], *LINES[1:3], ""]),
    "two files joined": f"{HEADER}\n{LINES[0]}\n\ufeff{CLEAN}",
    "code fence": f"```csv\n{CLEAN}```\n",
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(**{"a.csv": CLEAN, "__MACOSX/._a.csv": "x"}),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, way):
    rows = read(SAVED[way])
    assert rows.columns == ["time", "station", "ghi"]
    assert rows.rows() == ROWS


@pytest.mark.parametrize(
    ("header", "page"),
    [
        ("Время;Солнечная радиация", "cp1251"),
        ("Heure;Éclairement (W/m²)", "cp1252"),
        ("Czas;Nasłonecznienie", "cp1250"),
        ("日時;全天日射量", "cp932"),
        ("时间;总辐射", "gb18030"),
    ],
)
def test_a_guessed_code_page_is_named(read, header, page):
    assert read(table(header, ISO + ";{c}").encode(page), warns=f"read as {page}").rows() == ROWS


def test_workbooks(read):
    walls = [time.replace(tzinfo=None) for time in TIMES]
    joined = workbook(["Roof"], [], ["Time (UTC)", "GHI"], *zip(walls, GHI, strict=True))
    assert read(joined, "site.xlsx").rows() == ROWS
    assert read(gzip.compress(joined), "site.xlsx.gz").rows() == ROWS
    split = [(wall.date(), wall.time(), ghi) for wall, ghi in zip(walls, GHI, strict=True)]
    book = workbook(["Date", "Time", "GHI"], *split, Notes="Read me")
    assert read(book, "site.xlsx", tz="UTC", warns='not "Notes"').rows() == ROWS


def test_parquet(read):
    saved = io.BytesIO()
    frame = pl.DataFrame({"Time": TIMES, "GHI": GHI})
    frame.with_columns(pl.col("Time").dt.convert_time_zone("Asia/Tokyo")).write_parquet(saved)
    assert read(saved.getvalue(), "site.parquet").rows() == ROWS
    with pytest.raises(InputError, match="cut-off Parquet"):
        read(saved.getvalue()[:-20], "site.parquet")


@pytest.mark.parametrize("cut", range(2, 27))
def test_a_cut_off_last_line_gives_no_wrong_value(read, cut):
    text = long_table()
    assert read(text[:-cut], warns="line 301").equals(read(text).head(-1))


def test_a_cut_off_value_is_known_by_its_neighbours_when_zeros_are_not_written(read):
    text = long_table().replace(".0\n", "\n")
    assert len(read(text[:-4], warns="cut off")) == 299
    assert len(read(text[:-1])) == 300


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("2019-03-14T13:5", "line 5: .* is not a date"),
        ("2019-03-14T23:00:00Z", "line 5 has fewer cells"),
        ("2019-03-14T23:00:00Z,33,2019-03-14T23:00:01Z,340", "line 5 has more cells"),
    ],
)
def test_a_torn_row_is_left_out_and_named(read, line, warning):
    lines = long_table().splitlines(keepends=True)
    assert read("".join([*lines[:4], line + "\n", *lines[4:]]), warns=warning).equals(read("".join(lines)))


def test_a_row_of_totals_is_left_out(read):
    assert read(CLEAN + "Total,1357.2\n", warns='line 6: "Total"').rows() == ROWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time,ghi\n", "no rows of data"),
        (table("time,ghi", ISO + ",{c}"), "line 2 has more cells .* decimal comma"),
        (CLEAN + table("ghi,time", "{g}," + ISO), "line 6 starts a table with other columns"),
        (table("time,ghi,note", ISO + ",{g},x").replace(",x", ',"x', 1), "line 2: a quote is not closed"),
        (bytes(range(256)) * 4, "not text"),
        ("<!DOCTYPE html><title>404</title>", "web page"),
        (gzip.compress(long_table().encode())[:-50], "damaged, cut off"),
        (zipped(a=CLEAN, b=CLEAN), "holds 2 files"),
        (gzip.compress(gzip.compress(CLEAN.encode())), "twice over"),
        (b"\x28\xb5\x2f\xfd" + bytes(20), "Zstandard"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "not a workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 50 else "",
)
def test_what_cannot_be_read_is_refused_with_its_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_read_table_types_numbers_and_keeps_names_as_text(save):
    text = "Gains\n\nstation;gain;note\n007;1,02;new\n\nstation;gain;note\nNA;0,98;\n"
    assert read_table(save(text)).rows() == [("007", 1.02, "new"), ("NA", 0.98, None)]
    with pytest.warns(PyralogWarning, match='line 3: "about 2"'):
        assert read_table(save("hour,load\n0,5\n1,about 2\n2,6\n"))["load"].to_list() == [5, None, 6]


def test_names_that_look_the_same_are_the_same(read):
    names = ["Zürich Süd", "Zu\u0308rich\xa0Su\u0308d"]
    text = "time,station,ghi\n" + "".join(f"{t},{name},500\n" for t, name in zip(TIMES, names, strict=False))
    assert read(text)["station"].to_list() == ["Zürich Süd"] * 2
    read(text.encode().replace(b"Zu", b"Z\xff"), warns="line 3 has a byte")


PIECES = [
    *'0123456789,;:.-/"\n\t #TZ*',
    "time",
    "ghi",
    "station",
    "date",
    "NaN",
    "é",
    "٣",
    "^a$",
    "1e999",
    "-9999",
]


@pytest.mark.fuzz
@given(
    st.sampled_from([text for text in SAVED.values() if isinstance(text, str)]),
    st.lists(st.tuples(st.integers(0, 140), st.integers(0, 12), st.sampled_from(PIECES)), max_size=4),
)
def test_any_edit_is_refused_or_gives_sound_rows(tmp_path_factory, text, edits):
    for start, length, piece in edits:
        text = text[:start] + piece + text[start + length :]
    path = tmp_path_factory.getbasetemp() / "edited.csv"
    path.write_bytes(text.encode())
    with warnings.catch_warnings(action="ignore", category=PyralogWarning), suppress(InputError):
        rows = read_measurements(path, ReadOptions(tz="Europe/Berlin"))
        assert rows.select("station", "time").is_unique().all()
        assert rows["time"].null_count() == 0
        assert set(rows.dtypes[2:]) == {pl.Float64}


def test_what_a_spreadsheet_does_to_stamps_is_undone(read):
    swapped = [(dt.datetime(2023, day, 7, 12), 500) for day in (11, 12)]
    rows = read(workbook(["Time (UTC)", "GHI"], *swapped, ("13/07/2023 12:00", 500)), warns="swapped back")
    assert rows["time"].dt.to_string("%m-%d").to_list() == ["07-11", "07-12", "07-13"]
    filled = [time.replace(tzinfo=None) - dt.timedelta(milliseconds=5 * n) for n, time in enumerate(TIMES)]
    assert read(workbook(["Time (UTC)", "GHI"], *zip(filled, GHI, strict=True))).rows() == ROWS
