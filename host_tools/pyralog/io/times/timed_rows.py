"""Sets apart the rows of a sheet that are not data, and merges rows that repeat."""

import polars as pl

from pyralog.errors import InputError
from pyralog.io.messages import TOLERATED_SHARE, and_more, quoted, warn
from pyralog.io.text.sheet import SURPLUS, Sheet
from pyralog.io.text.tables import too_many_cells

_MOST_FOOTER_ROWS = 20
_DIFFER = " differ"  # headers are trimmed, so no column of a file has this name


def usable_rows(sheet: Sheet, used: dict[str, int], wall: pl.Series) -> pl.Series:
    """Which rows to keep. Blanks, comments and repeated headers go quietly, a few others with a warning."""
    keep = wall.is_not_null()
    if not keep.all():
        _account_for_unstamped(sheet, used, keep)
    tolerated = TOLERATED_SHARE * int(keep.sum())
    wide = (keep & (sheet.cells[SURPLUS] > 0)).arg_true()
    if len(wide) > tolerated:
        raise too_many_cells(sheet, wide[0])
    # Some programs leave out empty cells at the end of every row. A rare short row is a torn one.
    short = (keep & (sheet.cells[SURPLUS] < 0)).arg_true()
    if len(short):
        filled = [i for i in range(len(sheet.names)) if sheet.column(i).count() > keep.sum() / 2]
        short = short.filter(sheet.column(filled[-1]).gather(short).is_null()) if filled else short
    for rows, fault in (
        (wide, "more"),
        (short if len(short) <= max(1, tolerated) else short.clear(), "fewer"),
    ):
        if len(rows):
            warn(f"{sheet.where(rows[0])} has {fault} cells than the header{and_more(len(rows))}; left out")
            keep = keep.scatter(rows, False)
    return keep


def _account_for_unstamped(sheet: Sheet, used: dict[str, int], stamped: pl.Series) -> None:
    columns = [str(i) for i in range(len(sheet.names)) if not sheet.column(i).dtype.is_nested()]
    rows = (
        sheet.cells.select(columns)
        .with_row_index("row")
        .filter(~stamped)
        .with_columns(pl.col(pl.String).str.strip_chars().replace("", None))
        .filter(pl.any_horizontal(pl.col(columns).is_not_null()))
    )
    if rows.is_empty():
        return
    text = pl.col(columns).cast(pl.String, strict=False)
    stamp = pl.concat_str([str(index) for index in used.values()], separator=" ", ignore_nulls=True)
    rows = rows.select("row", stamp=stamp, line=pl.concat_str(text, separator="\t", ignore_nulls=True))
    headers = [
        "\t".join(filter(None, row)).lower() for row in (sheet.names, *sheet.subheads, *sheet.preamble)
    ]
    line = pl.col("line").str.to_lowercase()
    rows = rows.filter(~line.is_in(headers) & ~line.str.contains(r"^(#|toa5\t)"))
    own_name = " ".join(sheet.names[index] for index in used.values()).lower()
    names = pl.Series([name.lower() for name in sheet.names if name]).implode()
    another = (pl.col("stamp").str.to_lowercase() == own_name) | line.str.split("\t").list.eval(
        pl.element().is_in(names)
    ).list.all()
    for row in rows.filter(another)["row"].head(1):
        raise InputError(f"{sheet.where(row)} starts a table with other columns; give it a file of its own")
    if rows.is_empty():
        return
    row, cell = rows.select("row", "stamp").row(0)
    last = stamped.arg_true().last()
    within = rows.filter(pl.col("row") < last) if isinstance(last, int) else rows
    footer = len(rows) - len(within)
    if last is None or len(within) > TOLERATED_SHARE * len(stamped) or footer > _MOST_FOOTER_ROWS:
        raise InputError(
            f"{sheet.where(row)}: {quoted(cell)} is not a date and time{and_more(len(rows))}; write it like "
            "2024-06-30T14:05:00Z, or name the right column with --column time=NAME"
        )
    warn(f"{sheet.where(row)}: {quoted(cell)} is not a date and time{and_more(len(rows))}; row left out")


def merge_repeats(rows: pl.DataFrame, what: str, keys: tuple[str, ...] = ("time",)) -> pl.DataFrame:
    """One station's rows in order of time, each time once. ``what`` names their source in a message."""
    if (rows["time"].to_physical().diff() > 0).all():
        return rows
    rows = rows.sort(keys, maintain_order=True)
    same = pl.all_horizontal(pl.col(key).eq_missing(pl.col(key).shift()) for key in keys)
    repeated = rows.select(same | same.shift(-1, fill_value=False)).to_series()
    if not repeated.any():
        return rows
    values = [name for name in rows.columns if name not in keys]
    differ = pl.any_horizontal(pl.col(name).max() != pl.col(name).min() for name in values)
    merged = (
        rows.filter(repeated)
        .group_by(keys, maintain_order=True)
        .agg(pl.col(values).first(ignore_nulls=True), differ.alias(_DIFFER))
    )
    clashes = merged.filter(_DIFFER)["time"]
    clashing = rows["time"].is_in(clashes.implode()).sum() - len(clashes)
    rows = pl.concat([rows.filter(~repeated), merged.select(rows.columns)]).sort(keys)
    if len(clashes):
        fault = f"{what} has different values for {clashes[0]:%Y-%m-%dT%H:%M:%SZ}{and_more(len(clashes))}"
        causes = (
            "for several stations name their column with --column station=NAME; for local time across a "
            "daylight-saving change pass the zone by name, as in --tz Europe/Berlin"
        )
        if len(clashes) > max(1, TOLERATED_SHARE * len(rows)) or (len(keys) == 1 and clashing > len(rows)):
            raise InputError(f"{fault}; {causes}; or have the stamps lost their seconds, or AM and PM?")
        warn(f"{fault}; the first was kept. If that is wrong: {causes}")
    return rows
