import pytest

from pyralog import InputError
from tests.io.formats.published import case, opened
from tests.io.samples import CLEAN, ROWS


def quote(line):
    return '"' + line.replace('"', '""') + '"'


@pytest.mark.parametrize(
    ("top", "saved"),
    [("", quote), ("", lambda line: quote(line) + ";;"), ("sep=;\n", str), ("", lambda line: line + "\t\t")],
)
def test_rows_in_one_cell_each_are_split_again(read, top, saved):
    lines = CLEAN.replace("ghi", '"ghi"').splitlines() if saved is quote else CLEAN.splitlines()
    assert read(top + "".join(saved(line) + "\n" for line in lines)).rows() == ROWS


@pytest.mark.parametrize(("top", "row"), [("", '"{}"'), ("sep=,\n", "{}"), ("", "{},,")])
def test_rows_under_a_legend_that_was_left_as_it_was(save, top, row):
    lines = [line if line.startswith("#") else row.format(line) for line in case("cams.csv").splitlines()]
    assert opened(save(top + "\n".join(lines) + "\n", "cams.csv")).read().equals(opened("cams.csv").read())


def test_a_message_counts_the_lines_of_the_file_as_saved(read):
    with pytest.raises(InputError, match="line 3: the stamp"):
        read("sep=;\ntime,ghi\n2024-06-03 10:00,5\n2024-06-03 10:01,6\n")


def test_a_quoted_stamp_with_a_comma_and_no_value_is_not_a_row(read):
    rows = "".join(f'"Jun 3, 2024 10:0{minute}",{"" if minute else 5}\n' for minute in range(6))
    assert read("time,ghi\n" + rows, tz="UTC")["ghi"].drop_nulls().to_list() == [5]
