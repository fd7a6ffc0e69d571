"""Turns what a command was given, files or a frame, into series."""

import functools
import os
import re
import unicodedata
from collections.abc import Collection
from pathlib import Path
from typing import cast

from pyralog.errors import InputError
from pyralog.frames import Frame, as_frame
from pyralog.io.data import Source
from pyralog.io.formats.registry import read_file, recognised
from pyralog.io.messages import warn
from pyralog.io.options import ReadOptions
from pyralog.io.series import Series
from pyralog.io.series.channels import LITERAL, no_such_column
from pyralog.io.series.sheets import keeps_text, read_series
from pyralog.io.text.sheet import FRAME, Sheet, sheet_of_frame

FRAME_STATION = "site"
_FORECAST_ONLY = ("cloud_cover", "relative_humidity", "issued")
_EXTENSIONS = re.compile(r"(?i)(\.[a-z]\w{1,6})?(\.(gz|bz2|xz|zip))?$")


def paths_of(sources: Source) -> list[Path] | None:
    """``sources`` as paths, or None if it is a frame."""
    if isinstance(sources, str | os.PathLike):
        return [Path(sources)]
    if not isinstance(sources, list | tuple) or not all(isinstance(s, str | os.PathLike) for s in sources):
        return None
    if not sources:
        raise InputError("no file was given; name one or more, or an archive")
    return list(dict.fromkeys(map(Path, sources)))


def read_sources(sources: Source, options: ReadOptions, stations: Collection[str] = ()) -> list[Series]:
    """The series of each file, or of a frame."""
    paths = paths_of(sources)
    if paths is None:
        sheet = sheet_of_frame(as_frame(cast(Frame, sources)), FRAME)
        return [_series_of(sheet, FRAME_STATION, options, stations)]
    keeps = functools.partial(keeps_text, options)
    return [
        _series_of(read_file(path, keeps, series=True), _name_of(path, stations), options, stations)
        for path in paths
    ]


def _series_of(found: Sheet | Series, name: str, options: ReadOptions, stations: Collection[str]) -> Series:
    found = recognised(found) if isinstance(found, Sheet) else found
    return read_series(found, name, options, stations) if isinstance(found, Sheet) else found


def _name_of(path: Path, stations: Collection[str]) -> str:
    """The file's name; or the one listed station that is a word of it, as roof is of roof_2024-06-03."""
    name = unicodedata.normalize("NFC", path.name.encode(errors="replace").decode())
    name = _EXTENSIONS.sub("", name, count=1) or name
    words = re.fullmatch(r"(?:\d{4}[\d_-]*[_ -])?(.+?)(?:[_ -]\d{4}[\d_-]*)?", name)
    return words[1] if words and name not in stations and words[1] in stations else name


def check_choices(found: list[Series], options: ReadOptions, *, strict: bool) -> None:
    """Refuse a ``--column`` that fits no file.

    One command gives the same flags to files of several kinds. So unless ``strict``, or if the files are a
    load, a flag for a quantity that they do not have is taken as meant for others.
    """
    tables = [series for series in found if series.headers]
    held = {name for series in tables for rows in series.rows.values() for name in rows.columns}
    for quantity, name in options.columns.items():
        if not tables or name.startswith(LITERAL) or any(quantity in series.chosen for series in tables):
            continue
        fault = no_such_column(tables[0].source, tables[0].headers, quantity, name)
        for_others = quantity not in held and ("load" in held or quantity in ("load", *_FORECAST_ONLY))
        if strict and not for_others:
            raise InputError(fault)
        if quantity in held:
            warn(fault)
