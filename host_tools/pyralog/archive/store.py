"""The blocks as they came, in files that only grow.

A block is filed by station, boot and sequence, never by its date: its other copies are then in one small
file, a segment, and a wrong date cannot misplace it.
"""

import hashlib
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from pyrabox.core import block
from pyralog.archive.layout import file_name, make_folder
from pyralog.archive.locking import locked
from pyralog.archive.sectors import OFFSETS, are_intact, begin_alike, column, pieces, reader, runs, split
from pyralog.atomic import replacing, sync_file, sync_folder

SEGMENT_BLOCKS = 1024
SEGMENT_NAME = re.compile(r"[0-9a-f]{8}-\d{7}\.pyb")
NEWER = "of a newer format"
_READ_WRITE = os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0)

_identity = reader("version", "kind", "count", "station", "boot", "sequence")
_version = reader("count", "sequence")
_origin = reader("kind", "uptime_s", "uptime_ms")


@dataclass
class Added:
    """What became of some blocks.

    ``new`` and ``known`` count blocks, ``reasons`` the refused ones by cause. ``stations`` gives for each
    station its number of new blocks, and ``segments`` the files that hold its blocks, new or known.
    """

    new: int = 0
    known: int = 0
    reasons: Counter[str] = field(default_factory=Counter)
    stations: Counter[str] = field(default_factory=Counter)
    segments: set[tuple[str, str]] = field(default_factory=set)

    @property
    def refused(self) -> int:
        """How many blocks were kept aside."""
        return self.reasons.total()


def add(
    root: Path, data: bytes, sender: str | None = None, added: Added | None = None, *, intact: bool = False
) -> Added:
    """Store blocks. When this returns each of them is on the disk: as new, as known, or aside.

    ``intact`` says that the caller has checked their CRCs.
    """
    added = added or Added()
    groups: dict[tuple[str, str], list[bytes]] = defaultdict(list)
    refused: list[tuple[str, bytes]] = []
    for run, fault in _checked_runs(data, intact):
        _, _, _, name, boot, sequence = _identity(run)
        station = station_name(name)
        if fault or not station:
            refused.append((fault or "malformed", run))
        elif sender not in (None, station):
            refused.append(("of another station", run))
        else:
            groups[station, f"{boot:08x}-{sequence // SEGMENT_BLOCKS:07d}.pyb"].append(run)
    for (station, segment), group in groups.items():
        blocks = b"".join(group)
        new, clashing = _merge(root / "blocks" / file_name(station) / segment, blocks)
        refused += [("at odds with a stored block", sector) for sector in clashing]
        added.new += new
        added.known += len(blocks) // block.SIZE - new - len(clashing)
        added.stations[station] += new
        added.segments.add((station, segment))
    if refused:
        _keep_aside(root, sender, b"".join(run for _, run in refused))
    for reason, run in refused:
        added.reasons[reason] += len(run) // block.SIZE
    return added


def load(path: Path, size: int) -> tuple[bytes, int]:
    """The blocks in the first ``size`` bytes of a segment, in sequence, and how many are lost to damage."""
    with path.open("rb") as file:
        data = _whole(file.read(size))
    if _is_rising(column(data, "sequence")) and are_intact(data):
        return data, 0
    fullest, damaged = _fullest(data)
    return b"".join(fullest[sequence] for sequence in sorted(fullest)), damaged


def station_name(padded: bytes) -> str | None:
    """The name in a station field, if it holds one."""
    try:
        name = padded.rstrip(b"\0").decode()
        return name if block.station_field(name) else None
    except ValueError:
        return None


def _checked_runs(data: bytes, intact: bool) -> Iterator[tuple[bytes, str | None]]:
    """Stretches of blocks that belong to one segment, and single ones with what is wrong with them."""
    segments = [sequence // SEGMENT_BLOCKS for sequence in column(data, "sequence")]
    origin = OFFSETS["sequence"]  # the fields before it are the same in all of a boot's full blocks
    keys = segments if begin_alike(data, origin) else zip(pieces(data, 0, origin), segments, strict=True)
    for run in runs(data, keys):
        if _fault(run, intact):
            yield from ((sector, _fault(sector, intact)) for sector in split(run))
        else:
            yield run, None


def _fault(run: bytes, intact: bool) -> str | None:
    version, kind, count, *_ = _identity(run)
    if not (intact or are_intact(run)):
        return "damaged"
    if version > block.version_of(kind):
        return NEWER
    if kind in (block.SAMPLES, block.CHANNEL):
        is_sound = count <= block.CAPACITY and all(column(run, "sensitivity_nv"))
    else:
        is_sound = kind == block.NOTE and count <= block.NOTE_BYTES
    return None if version == block.version_of(kind) and is_sound else "malformed"


def _merge(path: Path, blocks: bytes) -> tuple[int, list[bytes]]:
    """Append what the segment lacks. Gives the number of new blocks, and those that contradict it."""
    make_folder(path.parent)
    with locked(path.parent), open(os.open(path, _READ_WRITE, 0o666), "r+b", buffering=0) as file:
        stored = _whole(file.readall())  # a torn tail was never acknowledged
        fresh, clashing = _lacking(stored, blocks)
        try:
            file.seek(len(stored))
            unwritten = memoryview(fresh)
            while unwritten:
                unwritten = unwritten[file.write(unwritten) :]
            # Even with nothing new: a writer that was killed may have left these very blocks unsynced.
            sync_file(file.fileno())
            sync_folder(path.parent)
        except OSError as error:
            with suppress(OSError):
                file.truncate(len(stored))  # after a failed sync the cache may show bytes that the disk lacks
            error.filename = str(path)
            raise
        finally:
            with suppress(OSError):
                os.utime(path.parent)  # tells readers to look again
    return len(fresh) // block.SIZE, clashing


def _lacking(stored: bytes, blocks: bytes) -> tuple[bytes, list[bytes]]:
    """The blocks that add something to those stored, and the blocks that contradict them."""
    sequences = column(blocks, "sequence")
    if _is_rising(sequences) and set(sequences).isdisjoint(column(stored, "sequence")):
        return blocks, []
    if stored.find(blocks) % block.SIZE == 0:
        return b"", []
    held, fresh, clashing = _fullest(stored)[0], {}, []
    for sector in split(blocks):
        count, sequence = _version(sector)
        other = held.get(sequence)
        if other and other != sector and not _are_versions(sector, other):
            clashing.append(sector)
        elif not other or count > _version(other)[0]:
            held[sequence] = fresh[sequence] = sector
    return b"".join(fresh.values()), clashing


def _fullest(stored: bytes) -> tuple[dict[int, bytes], int]:
    """The last intact block of each sequence number, which is the fullest; and how many have none."""
    sectors = split(stored)
    intact = sectors if are_intact(stored) else list(filter(block.is_intact, sectors))
    fullest = {_version(sector)[1]: sector for sector in intact}
    return fullest, len({_version(sector)[1] for sector in sectors if any(sector)} - set(fullest))


def _are_versions(one: bytes, other: bytes) -> bool:
    """Whether two blocks are snapshots of one: the same start, and the same readings as far as both go."""
    shared = min(_version(one)[0], _version(other)[0])
    if _origin(one) != _origin(other):
        return False
    if _origin(one)[0] == block.NOTE:
        return one[block.WORDS_AT :][:shared] == other[block.WORDS_AT :][:shared]
    return all(block.read_sample(one, at)[0] == block.read_sample(other, at)[0] for at in range(shared))


def _keep_aside(root: Path, sender: str | None, data: bytes) -> None:
    folder = root / "refused" / file_name(sender) if sender else root / "refused"
    make_folder(folder)
    # Named by its content, so that the same batch again changes nothing.
    with replacing(folder / f"{hashlib.sha256(data).hexdigest()[:32]}.pyb") as scratch:
        scratch.write_bytes(data)


def _whole(data: bytes) -> bytes:
    return data[: len(data) - len(data) % block.SIZE]


def _is_rising(numbers: list[int]) -> bool:
    return numbers == sorted(set(numbers))
