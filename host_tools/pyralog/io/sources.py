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
from pyralog.io.formats.forecasts.recognition import read_forecast_document
from pyralog.io.messages import warn
from pyralog.io.options import ReadOptions
from pyralog.io.quantities.channels import LITERAL, no_such_column
from pyralog.io.series import Series, keeps_text, read_series
from pyralog.io.text.sheet import sheet_of_frame
from pyralog.io.text.tables import load, sheet_of_text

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
        return [
            read_series(
                sheet_of_frame(as_frame(cast(Frame, sources)), "the frame"), FRAME_STATION, options, stations
            )
        ]
    return [_read_file(path, options, stations) for path in paths]


def _read_file(path: Path, options: ReadOptions, stations: Collection[str]) -> Series:
    loaded = load(path)
    if isinstance(loaded, bytes):
        if forecast := read_forecast_document(loaded, str(path)):
            return forecast
        loaded = sheet_of_text(loaded, str(path), functools.partial(keeps_text, options), series=True)
    name = unicodedata.normalize("NFC", path.name.encode(errors="replace").decode())
    return read_series(loaded, _EXTENSIONS.sub("", name, count=1) or name, options, stations)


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
