"""Tables that are no series: of days, of ramps, or of anything else."""

import polars as pl

from pyralog.errors import InputError
from pyralog.io.formats.registry import read_file
from pyralog.io.quantities.vocabulary import role_of
from pyralog.io.text.numbers import to_numbers
from pyralog.io.text.sheet import Sheet
from pyralog.io.text.tables import distinct, text_of, tidy
from pyralog.io.text.unpacking import FilePath


def read_table(path: FilePath) -> pl.DataFrame:
    """A table under its own column names. Columns of numbers are Float64; the rest, and names, are text."""
    found = read_file(path, lambda name: True, series=False)
    if not isinstance(found, Sheet):
        raise InputError(f"{path} is a forecast, and not a table; read it with read_forecast")
    sheet = tidy(found)
    columns = []
    for index, name in enumerate(distinct(sheet.names)):
        numbers = None if role_of(name) in ("station", "name") else to_numbers(sheet, index, needed=False)
        column = sheet.column(index) if numbers is None else numbers
        if sheet.names[index] or column.count():
            columns.append((text_of(sheet, index) if column.dtype == pl.String else column).alias(name))
    return pl.DataFrame(columns)
