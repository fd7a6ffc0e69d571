"""Which seconds each of a station's segments holds.

The catalog is derived. A summary counts only while its segment has the size that it was made from, so a
reader sees every stored block whether or not a writer lived to save the catalog. A saved one counts only if
it passes its own check.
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
from pyralog.archive.blocks import boxes, receipts, store
from pyralog.archive.blocks.boxes import Span as Span
from pyralog.archive.blocks.stamping import DAY_S, Anchor, Placed, Placement, low_flags, place
from pyralog.archive.layout import file_name
from pyralog.archive.sectors import are_intact, column, reader
from pyralog.archive.stations.registry import Registry
from pyralog.archive.stations.station import Station
from pyralog.atomic import replacing
from pyralog.errors import InputError, PyralogWarning

DERIVED_VERSION = 2  # raise it when stamping or decoding changes: catalogs and Parquet are then made afresh
_SETTLED_NS = 3_000_000_000  # longer than the coarsest file system's tick
_UNREADABLE = (OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError)
_EPOCH = dt.date(1970, 1, 1)
_PRESENT = bytes(0 if low & block.MISSING else 1 for low in range(256))
_position = reader("latitude_e7", "longitude_e7", "altitude_m")


class DamageWarning(PyralogWarning):
    """Stored blocks are lost."""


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
    """One station's blocks at one moment. Get it from ``catalog_of``.

    ``summaries`` has every segment. ``segments`` lacks those of ``intruders``, other boxes with its name.
    """

    def __init__(self, root: Path, station: str, previous: "Catalog | None", *, afresh: bool = False) -> None:
        self.station = station
        self.folder = root / "blocks" / file_name(station)
        self.root = root
        self.changed = _changed(self.folder)
        self.settled = time.time_ns() - self.changed > _SETTLED_NS
        files = _list(self.folder)
        self.modified = {name: stat.st_mtime_ns for name, stat in files.items()}
        if previous:
            known = {
                n: s for n, s in previous.summaries.items() if previous.modified[n] == self.modified.get(n)
            }
        else:
            known = {} if afresh else read_saved(root, station) or {}
        if not previous and any(n not in files or files[n].st_size < known[n].size for n in known):
            _warn_of_damage(f"{self.folder} has lost a file, or the end of one")
        self.summaries: dict[str, Summary] = {}
        later, boot = None, ""
        for name in sorted(files, reverse=True):
            later, boot = later if name.startswith(boot) else None, name.partition("-")[0]
            size = files[name].st_size // block.SIZE * block.SIZE
            summary = known.get(name)
            if not summary or summary.size != size or not summary.holds_before(later):
                summary = _summarise(self.folder / name, size, self.modified[name], later)
            self.summaries[name] = summary
            later = summary.anchor
        self._boots = self._overlapping_boots()
        self.intruders = boxes.intruders(self._boots)
        apart = {boot.name for box in self.intruders for boot in box.boots}
        self.segments = {name: each for name, each in self.summaries.items() if name[:8] not in apart}

    @property
    def own_box(self) -> boxes.Box:
        """The boots that are not the ``intruders``', if there are any of those."""
        own = {name[:8] for name in self.segments}
        return boxes.Box(
            sorted((boot for boot in self._boots if boot.name in own), key=lambda boot: boot.spans[0])
        )

    def _overlapping_boots(self) -> list[boxes.Boot]:
        """All boots, or none if they follow each other."""
        names = defaultdict(list)
        for name, summary in self.summaries.items():
            if summary.spans:
                names[name[:8]].append(name)
        if len(names) < 2:
            return []
        spans = {boot: merge(s for name in names[boot] for s in self.summaries[name].spans) for boot in names}
        if not boxes.may_overlap(spans.values()):
            return []
        station = self.registered()
        boots = []
        for boot, own in names.items():
            if header := self.last_header(max(own)):
                away = boxes.least_distance(header, station.at(time_of(spans[boot][-1][1] - 1)).site)
                arrival = receipts.arrival(receipts.beside(self.folder / min(own)))
                boots.append(boxes.Boot(boot, spans[boot], header, away > boxes.SAME_PLACE_M, arrival))
        return boots

    def registered(self) -> Station:
        """What the registry says of the station now; nothing if it cannot."""
        try:
            return Registry(self.root).get(self.station)
        except InputError:
            return Station(self.station)

    def last_header(self, name: str) -> dict[str, int] | None:
        """That of the block of samples which a segment was given last."""
        return _last_header(self.folder / name, self.summaries[name].size, self.modified[name])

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
        for name, summary in sorted(self.summaries.items()):
            if (boot := name.partition("-")[0]) in boots and summary.sequences[2]:
                runs[boot].append(summary.sequences)
        return sum(each[-1][1] - each[0][0] + 1 - sum(run[2] for run in each) for each in runs.values())

    def digest(self, day: dt.date, basis: str = "") -> str:
        """Changes with the samples of that day and with ``basis``, and not with how the samples came."""
        parts = [self.segments[name].days[day.isoformat()] for name in self.days.get(day, [])]
        return _digest(f"{DERIVED_VERSION} {parts}{basis}".encode())

    def blocks(self, name: str) -> bytes:
        """A segment's blocks in sequence, notes included."""
        return _load(self.folder / name, self.summaries[name].size)

    def placed(self, name: str, kind: int = block.SAMPLES) -> list[Placed]:
        """A segment's blocks of samples, or of the second channel, in sequence."""
        summary = self.summaries[name]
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
        self._give_receipts()
        text = json.dumps(self.summaries)
        with replacing(saved_at(self.root, self.station), durable=False) as scratch:
            scratch.write_text(
                f'{{"format": {DERIVED_VERSION}, "check": "{_digest(text.encode())}", "segments": {text}}}'
            )

    def _give_receipts(self) -> None:
        """For blocks that were stored without, and for any lost ones that only the saved catalog recalls."""
        recalled = recalled_by_old_catalog(self.root, self.station)
        for name in {*self.summaries, *(recalled or ())}:
            path = receipts.path_of(self.root, self.station, name)
            if recalled is not None or not path.exists():
                held = store.load(self.folder / name, -1)[0] if name in self.summaries else b""
                receipts.add(
                    path, [*receipts.for_blocks(held, receipts.FOUND), *(recalled or {}).get(name, ())]
                )


@lru_cache(maxsize=2048)
def _slot(root: Path, station: str) -> list[Catalog]:
    return []


def catalog_of(root: Path, station: str, *, afresh: bool = False) -> Catalog:
    """The station's catalog as of now. ``afresh`` trusts nothing that was derived earlier."""
    slot = _slot(root, station)
    if afresh:
        _segment.cache_clear()
    previous = slot[0] if slot and not afresh else None
    if previous and previous.settled and previous.changed == _changed(previous.folder):
        return previous
    catalog = Catalog(root, station, previous, afresh=afresh)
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


def saved_at(root: Path, station: str) -> Path:
    return root / "catalog" / f"{file_name(station)}.json"


def recalled_by_old_catalog(root: Path, station: str) -> dict[str, list[receipts.Receipt]] | None:
    """Of an archive from before receipts, what its catalog says that damaged segments held; else None."""
    try:
        document = json.loads(saved_at(root, station).read_bytes())
        if document["format"] != 1:
            return None
        recalled = {}
        for name, (size, *_, (first, last, count), _, (start, end)) in document["segments"].items():
            path = root / "blocks" / file_name(station) / name
            is_sound = store.SEGMENT_NAME.fullmatch(name) and 0 < count * block.SIZE <= size
            if is_sound and first // store.SEGMENT_BLOCKS == last // store.SEGMENT_BLOCKS == int(name[9:16]):
                held = path.read_bytes() if path.exists() else b""
                if len(held) < size or not are_intact(held[:size]):
                    bounds = int(start), int(end)
                    recalled[name] = [receipts.Receipt(first, last, count, 0, *bounds, receipts.FOUND)]
        return recalled
    except _UNREADABLE:
        return None


def read_saved(root: Path, station: str) -> dict[str, Summary] | None:
    """The saved summaries; none if they are absent or of another version, and None if they are damaged."""
    try:
        document = json.loads(saved_at(root, station).read_bytes())
        if document["format"] != DERIVED_VERSION:
            return {}
        if document["check"] != _digest(json.dumps(document["segments"]).encode()):
            return None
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
    except FileNotFoundError:
        return {}
    except _UNREADABLE:
        return None


def _load(path: Path, size: int) -> bytes:
    data, lost = store.load(path, size)
    if lost:
        lost -= receipts.written_off(receipts.read(receipts.beside(path)))
    if lost:
        _warn_of_damage(f"{path} has {len(lost)} damaged blocks")
    return data


def _warn_of_damage(what: str) -> None:
    message = f"{what}, now a gap; pyralog verify names the card that can restore it"
    warnings.warn(message, DamageWarning, stacklevel=3)


@lru_cache(maxsize=4096)
def _last_header(path: Path, size: int, modified: int) -> dict[str, int] | None:
    with path.open("rb") as file:
        for first in (max(0, size - 8 * block.SIZE), 0):
            file.seek(first)
            if header := boxes.last_header(file.read(size - first)):
                return header
    return None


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
