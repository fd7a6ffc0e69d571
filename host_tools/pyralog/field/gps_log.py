"""Runs a GPS receiver's log through the firmware's own parser."""

import codecs
import datetime as dt
import os
from dataclasses import dataclass

from pyrabox.core.calendar import iso_time
from pyrabox.core.nmea import ROLLOVER_DAYS, Parser
from pyralog.errors import InputError
from pyralog.io import limits
from pyralog.io.text.unpacking import read_bytes

_EPOCH = dt.date(1970, 1, 1)
_CHUNK_BYTES = 1 << 16


@dataclass(frozen=True)
class GpsLog:
    """What a box would learn from a log. ``seconds`` are ISO 8601 text, since one may be a leap second."""

    seconds: list[str]
    sentences: int
    rejected: int
    rolled_over: bool
    position: tuple[float, float, float] | None


def read_gps_log(path: str | os.PathLike[str], *, built: dt.date | None = None) -> GpsLog:
    """Each distinct UTC second that came with a fix in a whole RMC sentence, in the order of the log.

    A date before ``built`` is taken for a week rollover and moved on by 1,024 weeks, as a box flashed on
    that day would. Without ``built``, the log is taken to be from the last 1,024 weeks.
    """
    built = built or dt.datetime.now(dt.UTC).date() - dt.timedelta(days=ROLLOVER_DAYS - 2)
    parser = Parser((built - _EPOCH).days)
    content = read_bytes(path, limits.TABLE_BYTES)
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):  # as PowerShell saves output
        content = content.decode("utf-16", "replace").encode()
    for at in range(0, len(content), _CHUNK_BYTES):
        parser.feed(content[at : at + _CHUNK_BYTES])
    if not parser.sentences:
        raise InputError(
            f"{path} has no whole RMC or GGA sentence; log the receiver's NMEA output at its own baud rate"
        )
    seconds = dict.fromkeys(iso_time(day, second) for day, second, _, _ in parser.labels)
    return GpsLog(list(seconds), parser.sentences, parser.rejected, parser.rolled_over, parser.position())
