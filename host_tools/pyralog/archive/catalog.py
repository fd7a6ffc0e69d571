"""Which seconds each of a station's segments holds.

The catalog is derived. A summary counts only while its segment has the size that it was made from, so a
reader sees every stored block whether or not a writer lived to save the catalog.
"""

import datetime as dt
import hashlib
import json
import os
import re
import time
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

from pyrabox.core import block
from pyralog.archive import store
from pyralog.archive.layout import file_name
from pyralog.archive.sectors import column, reader
from pyralog.archive.stamping import DAY_S, Anchor, Placed, Placement, low_flags, place
from pyralog.atomic import replacing
from pyralog.errors import PyralogWarning

DERIVED_VERSION = 2  # raise it when stamping or decoding changes: catalogs and Parquet are then made afresh
_SETTLED_NS = 3_000_000_000  # longer than the coarsest file system's tick
_EPOCH = dt.date(1970, 1, 1)
_PRESENT = bytes(0 if low & block.MISSING else 1 for low in range(256))
_position = reader("latitude_e7", "longitude_e7", "altitude_m")

Span = tuple[int, int]  # Unix seconds, the end left out


class Summary(NamedTuple):
    """One segment, as it was at ``size`` bytes and when followed by ``later``."""

    size: int
    later: Anchor | None
    anchor: Anchor | None
    leans_on_later: bool
    days: dict[str, str]  # ISO date: a digest of the segment's part in that day
    spans: list[Span]  # seconds with a reading
    position: tuple[float, float, float] | None
    unstamped: int
    sequences: tuple[int, int, int]  # the first, the last, and how many there are
    notes: int
    extent: Span  # of all stamped samples, recorded gaps included
    channels: list[int]  # what the second sensor measured, as places in block.CHANNELS

    def holds_before(self, later: Anchor | None) -> bool:
        """Whether the segment is placed the same when followed by that anchor."""
        stands_alone = not self.leans_on_later and all(each.upholds() for each in (self.later, later) if each)
        return stands_alone or self.later == later


class Catalog:
    """One station's blocks at one moment. Get it from ``catalog_of``."""

    def __init__(self, root: Path, station: str, previous: "Catalog | None") -> None:
        self.station = station
        self.folder = root / "blocks" / file_name(station)
        self.root = root
        self.changed = _changed(self.folder)
        self.settled = time.time_ns() - self.changed > _SETTLED_NS
        files = _list(self.folder)
        self.modified = {name: stat.st_mtime_ns for name, stat in files.items()}
        if previous:
            known = {
                n: s for n, s in previous.segments.items() if previous.modified[n] == self.modified.get(n)
            }
        else:
            known = _read_saved(_saved_at(root, station))
        self.segments: dict[str, Summary] = {}
        later, boot = None, ""
        for name in sorted(files, reverse=True):
            later, boot = later if name.startswith(boot) else None, name.partition("-")[0]
            size = files[name].st_size // block.SIZE * block.SIZE
            summary = known.get(name)
            if not summary or summary.size != size or not summary.holds_before(later):
                summary = _summarise(self.folder / name, size, self.modified[name], later)
            self.segments[name] = summary
            later = summary.anchor

    @cached_property
    def days(self) -> dict[dt.date, list[str]]:
        """The segments of each UTC day, by day."""
        names = defaultdict(list)
        for name, summary in self.segments.items():
            for day in summary.days:
                names[day].append(name)
        return {dt.date.fromisoformat(day): sorted(names[day]) for day in sorted(names)}

    @cached_property
    def spans(self) -> list[Span]:
        """The runs of seconds that have a reading."""
        return merge(span for summary in self.segments.values() for span in summary.spans)

    @property
    def position(self) -> tuple[float, float, float] | None:
        """Where the box last said that it was."""
        located = [each for each in self.segments.values() if each.position]
        return max(located, key=lambda each: each.spans[-1:]).position if located else None

    def absent(self, boots: set[str]) -> int:
        """How many sequence numbers are lacking between the first and the last of each of these boots."""
        runs = defaultdict(list)
        for name, summary in sorted(self.segments.items()):
            if (boot := name.partition("-")[0]) in boots and summary.sequences[2]:
                runs[boot].append(summary.sequences)
        return sum(each[-1][1] - each[0][0] + 1 - sum(run[2] for run in each) for each in runs.values())

    def digest(self, day: dt.date) -> str:
        """Changes with the samples of that day, and not with the order or the way in which they came."""
        parts = [self.segments[name].days[day.isoformat()] for name in self.days.get(day, [])]
        return _digest(f"{DERIVED_VERSION} {parts}".encode())

    def blocks(self, name: str) -> bytes:
        """A segment's blocks in sequence, notes included."""
        return _load(self.folder / name, self.segments[name].size)

    def placed(self, name: str, kind: int = block.SAMPLES) -> list[Placed]:
        """A segment's blocks of samples, or of the second channel, in sequence."""
        summary = self.segments[name]
        segment = _segment(self.folder / name, summary.size, self.modified[name], summary.later)
        return segment.second_channel if kind == block.CHANNEL else segment.placement.placed

    def placed_within(self, first: int, end: int, kind: int = block.SAMPLES) -> list[Placed]:
        """The blocks with a sample from one Unix time up to another, at most a day later."""
        names = {name for second in (first, end - 1) for name in self.days.get(day_of(second), [])}
        return [
            each.trimmed(first, end)
            for name in sorted(names)
            if self.segments[name].extent[0] < end and self.segments[name].extent[1] > first
            for each in self.placed(name, kind)
            if each.start is not None and first - each.samples < each.start < end
        ]

    def save(self) -> None:
        """Spare later readers the summing up."""
        with replacing(_saved_at(self.root, self.station), durable=False) as scratch:
            scratch.write_text(json.dumps({"format": DERIVED_VERSION, "segments": self.segments}))


@lru_cache(maxsize=2048)
def _slot(root: Path, station: str) -> list[Catalog]:
    return []


def catalog_of(root: Path, station: str, *, afresh: bool = False) -> Catalog:
    """The station's catalog as of now. ``afresh`` trusts nothing that was derived earlier."""
    slot = _slot(root, station)
    if afresh:
        _segment.cache_clear()
        _saved_at(root, station).unlink(missing_ok=True)
    previous = slot[0] if slot and not afresh else None
    if previous and previous.settled and previous.changed == _changed(previous.folder):
        return previous
    catalog = Catalog(root, station, previous)
    slot[:] = [catalog]
    return catalog


def unix_time(day: dt.date) -> int:
    """The first second of a UTC day."""
    return (day - _EPOCH).days * DAY_S


def day_of(second: int) -> dt.date:
    """The UTC day of a Unix time."""
    return _EPOCH + dt.timedelta(days=second // DAY_S)


def time_of(second: float) -> dt.datetime:
    """A Unix time of any year; ``fromtimestamp`` refuses early ones on Windows."""
    return dt.datetime(1970, 1, 1, tzinfo=dt.UTC) + dt.timedelta(seconds=second)


def merge(spans: Iterable[Span]) -> list[Span]:
    """The same seconds as few spans as can be, in order."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(end, merged[-1][1]))
        else:
            merged.append((start, end))
    return merged


def _changed(folder: Path) -> int:
    try:
        return folder.stat().st_mtime_ns
    except FileNotFoundError:
        return 0


def _list(folder: Path) -> dict[str, os.stat_result]:
    try:
        # Not DirEntry.stat: on Windows it can give the size from before an append.
        return {
            name: os.stat(f"{folder}/{name}")
            for name in os.listdir(folder)
            if store.SEGMENT_NAME.fullmatch(name)
        }
    except FileNotFoundError:
        return {}


def _saved_at(root: Path, station: str) -> Path:
    return root / "catalog" / f"{file_name(station)}.json"


def _read_saved(path: Path) -> dict[str, Summary]:
    try:
        document = json.loads(path.read_bytes())
        if document["format"] != DERIVED_VERSION:
            return {}
        return {
            name: Summary(
                size,
                later and Anchor(*later),
                anchor and Anchor(*anchor),
                leans,
                days,
                [(start, end) for start, end in spans],
                *rest,
            )
            for name, (size, later, anchor, leans, days, spans, *rest) in document["segments"].items()
        }
    except (OSError, ValueError, TypeError, KeyError, AttributeError):
        return {}


def _load(path: Path, size: int) -> bytes:
    data, damaged = store.load(path, size)
    if damaged:
        message = f"{path} has {damaged} damaged blocks, now a gap; pull a backup or the card to replace them"
        warnings.warn(message, PyralogWarning, stacklevel=2)
    return data


class _Segment(NamedTuple):
    placement: Placement
    sequences: tuple[int, int, int]
    notes: int
    second_channel: list[Placed]


@lru_cache(maxsize=128)  # 64 MiB; a segment serves two days in a row, of each station of a network
def _segment(path: Path, size: int, modified: int, later: Anchor | None) -> _Segment:
    data = _load(path, size)
    numbers = column(data, "sequence")
    sequences = (numbers[0], numbers[-1], len(numbers)) if data else (0, -1, 0)
    kinds = column(data, "kind")
    second_channel = place(data, later, block.CHANNEL).placed if block.CHANNEL in kinds else []
    return _Segment(place(data, later), sequences, kinds.count(block.NOTE), second_channel)


def _summarise(path: Path, size: int, modified: int, later: Anchor | None) -> Summary:
    placement, sequences, notes, second_channel = _segment(path, size, modified, later)
    both = placement.placed + second_channel
    bounds = [bound for each in both for bound in (each.start, each.end) if bound is not None]
    return Summary(
        size,
        later,
        placement.anchor,
        placement.leans_on_later,
        _day_digests(both),
        merge(_spans(placement)),
        next(
            filter(None, (_located(each.blocks[-block.SIZE :]) for each in reversed(placement.placed))), None
        ),
        sum(each.samples for each in placement.placed if each.start is None),
        sequences,
        notes,
        (min(bounds, default=0), max(bounds, default=0)),
        sorted({code for each in second_channel for code in column(each.blocks, "channel")}),
    )


def _day_digests(placed: list[Placed]) -> dict[str, str]:
    parts = defaultdict(list)
    for blocks, start, samples, _, keep, add in placed:
        if start is not None:
            checks = b"".join(blocks[at :: block.SIZE] for at in range(block.CRC_AT, block.SIZE))
            part = b"%b%d %d %d" % (checks, start, keep, add)
            parts[start // DAY_S].append(part)
            if start % DAY_S + samples > DAY_S:
                parts[start // DAY_S + 1].append(part)
    return {day_of(day * DAY_S).isoformat(): _digest(b"".join(each)) for day, each in parts.items()}


def _spans(placement: Placement) -> Iterator[Span]:
    for blocks, start, samples, has_gaps, _, _ in placement.placed:
        if start is not None and has_gaps:
            for run in re.finditer(b"\x01+", low_flags(blocks, samples).translate(_PRESENT)):
                yield start + run.start(), start + run.end()
        elif start is not None:
            yield start, start + samples


def _located(sector: bytes) -> tuple[float, float, float] | None:
    north, east, altitude = _position(sector)
    if abs(north) > 90e7 or abs(east) > 180e7 or north == east == 0:
        return None
    return north / 1e7, east / 1e7, float(min(max(altitude, -500), 9000))


def _digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=12).hexdigest()
