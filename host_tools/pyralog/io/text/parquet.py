"""Parquet files, which are held to the limits before they are unpacked."""

import io
from dataclasses import replace
from typing import TypeAlias, get_args

import polars as pl

from pyralog.errors import InputError
from pyralog.frames import as_frame
from pyralog.io import limits
from pyralog.io.text.sheet import Sheet, sheet_of_frame
from pyralog.io.text.unpacking import check_expansion
from pyralog.site import Label

PARQUET_LABEL = "pyralog.label"
_CELL_BYTES = 8
# Fields of the footer's structures, as parquet.thrift numbers them.
_SCHEMA, _ROW_GROUPS, _CHUNKS, _CHUNK_FACTS, _VALUES, _UNPACKED_BYTES, _TYPE_LENGTH = 2, 4, 1, 3, 5, 6, 2

_Thrift: TypeAlias = "int | list[_Thrift] | dict[int, _Thrift]"


def is_parquet(content: bytes) -> bool:
    """Whether ``content`` is a Parquet file, whole or cut off."""
    return content.startswith(b"PAR1") and (content.endswith(b"PAR1") or b"\x00" in content[:200])


def read_parquet(content: bytes, source: str) -> Sheet:
    """The table, with the place of its stamps if Pyralog wrote it."""
    try:
        table = pl.scan_parquet(io.BytesIO(content))
        schema, rows = table.collect_schema(), table.select(pl.len()).collect().item()
        if len(schema) > limits.COLUMNS or rows * max(len(schema), 5) > limits.CELLS:
            raise InputError(
                f"{source} has {rows:,} rows of {len(schema):,} columns, past the limit of "
                f"{limits.CELLS // 5:,} rows, {limits.COLUMNS:,} columns or {limits.CELLS:,} cells; split it"
            )
        size = _declared_size(content)
        check_expansion(source, len(content), size, limits.TABLE_BYTES)
        # A dictionary stores a long text once, however many rows have it.
        nested = [name for name, kind in schema.items() if kind.is_nested()]
        flat = as_frame(table.drop(nested))
        size += sum(_text_bytes(column) for column in flat)
        check_expansion(source, len(content), size, limits.TABLE_BYTES)
        sheet = sheet_of_frame(
            flat.hstack(table.select(nested).collect()).select(schema) if nested else flat, source
        )
        stated = pl.read_parquet_metadata(io.BytesIO(content)).get(PARQUET_LABEL)
    except (
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
        OSError,
        LookupError,
        RecursionError,
    ) as error:
        cause = str(error).splitlines()[0]
        raise InputError(f"{source} is a damaged or cut-off Parquet file ({cause}); copy it again") from None
    return replace(sheet, label=next((label for label in get_args(Label) if label == stated), None))


def _text_bytes(column: pl.Series) -> int:
    """What the cells take beyond the size that every cell is counted at."""
    if column.dtype in (pl.String, pl.Categorical, pl.Enum):
        lengths = column.cast(pl.String).str.len_bytes()
    elif column.dtype == pl.Binary:
        lengths = column.bin.size()
    else:
        return 0
    return int((lengths.cast(pl.Int64) - _CELL_BYTES).clip(0).sum())


def _declared_size(content: bytes) -> int:
    """The bytes that the footer says its values take, once they are unpacked."""
    length = int.from_bytes(content[-8:-4], "little")
    footer = _read_thrift(io.BytesIO(content[-8 - length : -8]), 12)
    widest = max([_CELL_BYTES, *(_whole(each, _TYPE_LENGTH) for each in _items(footer, _SCHEMA))])
    chunks = [chunk for group in _items(footer, _ROW_GROUPS) for chunk in _items(group, _CHUNKS)]
    facts = [chunk.get(_CHUNK_FACTS, {}) for chunk in chunks if isinstance(chunk, dict)]
    return sum(max(_whole(each, _VALUES) * widest, _whole(each, _UNPACKED_BYTES)) for each in facts)


def _items(structure: _Thrift, number: int) -> list[_Thrift]:
    found = structure.get(number) if isinstance(structure, dict) else None
    return found if isinstance(found, list) else []


def _whole(structure: _Thrift, number: int) -> int:
    found = structure.get(number) if isinstance(structure, dict) else None
    return found if isinstance(found, int) else 0


def _read_thrift(stream: io.BytesIO, kind: int) -> _Thrift:
    """A value in Thrift's compact protocol. Only whole numbers, lists and structures are kept."""
    if kind in (4, 5, 6):
        zigzag = _varint(stream)
        return (zigzag >> 1) ^ -(zigzag & 1)
    if kind in (9, 10):
        head = stream.read(1)[0]
        count = _varint(stream) if head >> 4 == 15 else head >> 4
        return [_read_thrift(stream, max(head & 15, 3)) for _ in range(min(count, len(stream.getbuffer())))]
    if kind == 12:
        fields: dict[int, _Thrift] = {}
        number = 0
        while head := stream.read(1)[0]:
            number = number + (head >> 4) if head >> 4 else _varint(stream) >> 1
            fields[number] = _read_thrift(stream, head & 15)
        return fields
    stream.seek(_varint(stream) if kind == 8 else {1: 0, 2: 0, 3: 1, 7: 8, 13: 16}[kind], io.SEEK_CUR)
    return 0


def _varint(stream: io.BytesIO) -> int:
    value = 0
    for shift in range(0, 63, 7):
        byte = stream.read(1)[0]
        value |= (byte & 127) << shift
        if byte < 128:
            break
    return value
