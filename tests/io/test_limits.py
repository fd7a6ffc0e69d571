import bz2
import gzip
import io
import lzma
import tracemalloc

import openpyxl
import polars as pl
import pytest

from pyralog import InputError
from pyralog.io import limits, open_data
from pyralog.io.text import unpacking
from tests.io.samples import CLEAN, long_table
from tests.io.text.test_tables import zipped


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_a_file_that_expands_to_ten_gigabytes_is_refused_in_little_memory(save, module):
    path = save(module.compress(b"0" * limits.MIB) * 10_000)
    tracemalloc.start()
    with pytest.raises(InputError, match="expands to more than 250 times"):
        open_data(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 80 * limits.MIB


def test_a_zip_is_refused_by_its_declared_size(read):
    for name in ("a.csv", "xl/workbook.xml"):
        with pytest.raises(InputError, match="expands to more than"):
            read(zipped(**{name: "0" * 40 * limits.MIB}))


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(limits.TABLE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 2,048 MiB"):
        open_data(tmp_path / "large.csv")


def test_a_file_that_is_counted_before_it_is_kept_comes_out_whole(save, monkeypatch):
    monkeypatch.setattr(unpacking, "_KEPT_WHILE_COUNTING", limits.MIB)
    content = bytes(range(251)) * 12_000
    for packed in (gzip.compress(content), zipped(a=content)):
        assert unpacking.read_bytes(save(packed), len(content)) == content
        with pytest.raises(InputError, match="more than the limit"):
            unpacking.read_bytes(save(packed), len(content) - 1)


def test_shapes_past_the_limits(read):
    with pytest.raises(InputError, match="line longer than"):
        read("time," + "x" * 2 * limits.MIB)
    with pytest.raises(InputError, match="20,000 columns"):
        read(CLEAN.replace("\n", ",1" * 20_000 + "\n"))
    with pytest.raises(InputError, match="mostly blank"):
        read(long_table(3).replace("\n", ",1" * 500 + "\n") + "\n" * 100_000)


def test_one_far_cell_of_a_workbook(read):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(saved)
    with pytest.raises(InputError, match="stray cells"):
        read(saved.getvalue())


def test_parquet_is_refused_by_its_stated_rows(read, monkeypatch):
    monkeypatch.setattr(limits, "CELLS", 1000)
    saved = io.BytesIO()
    pl.DataFrame({"ghi": [0.0] * 201}).write_parquet(saved)
    with pytest.raises(InputError, match="201 rows"):
        read(saved.getvalue())


@pytest.mark.parametrize(
    "column",
    [
        lambda: pl.repeat(0.0, 5_000_000),
        lambda: pl.repeat("x" * 100_000, 400).cast(pl.Categorical),
        lambda: pl.repeat(0, 5_000_000, dtype=pl.Int8).implode(),
    ],
    ids=["rows", "long texts", "a list"],
)
def test_a_small_parquet_file_that_expands_is_refused(read, column):
    saved = io.BytesIO()
    pl.select(ghi=column()).write_parquet(saved)
    with pytest.raises(InputError, match="expands to more than 250 times"):
        read(saved.getvalue())
