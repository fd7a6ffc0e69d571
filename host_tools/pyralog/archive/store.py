"""The blocks as they came, in files that only grow.

A block is filed by station, boot and sequence, never by its date: its other copies are then in one small
file, and a wrong date cannot misplace it.
"""

import hashlib
import os
import re
from binascii import crc32
from collections import Counter, defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

from pyrabox.core import block
from pyralog.archive.fields import picker, reader
from pyralog.archive.layout import file_name, make_folder
from pyralog.archive.locking import locked
from pyralog.atomic import replacing, sync_folder

SEGMENT_BLOCKS = 1024
SEGMENT_NAME = re.compile(r"[0-9a-f]{8}-\d{7}\.pyb")
DAMAGED = "damaged"
NEWER = "of a newer format"
_RESIDUE = 0x2144DF1C  # the CRC-32 of any bytes followed by their own CRC-32
_READ_WRITE = os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0)

_SEQUENCE = picker("sequence")
_checked = reader("version", "kind", "count", "station", "boot", "sequence", "sensitivity_nv")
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


def split(data: bytes) -> list[bytes]:
    """The whole sectors of ``data``."""
    return [data[at : at + block.SIZE] for at in range(0, len(data) - block.SIZE + 1, block.SIZE)]


def is_intact(sector: bytes) -> bool:
    """As ``pyrabox.core.block.is_intact``, for 512 bytes, in a third of the time."""
    return crc32(sector) == _RESIDUE and sector.startswith(block.MAGIC)


def add(root: Path, sectors: Iterable[bytes], sender: str | None = None, added: Added | None = None) -> Added:
    """Store blocks. When this returns each of them is on the disk: as new, as known, or aside."""
    added = added or Added()
    groups: dict[tuple[str, int, int], list[bytes]] = defaultdict(list)
    refused: list[tuple[str, bytes]] = []
    for sector in sectors:
        version, kind, count, name, boot, sequence, sensitivity = _checked(sector)
        station = station_name(name)
        if not is_intact(sector):
            refused.append((DAMAGED, sector))
        elif version > block.VERSION:
            refused.append((NEWER, sector))
        elif not (version and station and _is_well_formed(kind, count, sensitivity)):
            refused.append(("malformed", sector))
        elif sender not in (None, station):
            refused.append(("of another station", sector))
        else:
            groups[station, boot, sequence // SEGMENT_BLOCKS].append(sector)
    for (station, boot, number), blocks in groups.items():
        path = root / "blocks" / file_name(station) / f"{boot:08x}-{number:07d}.pyb"
        new, clashing = _merge(path, blocks)
        refused += [("at odds with a stored block", sector) for sector in clashing]
        added.new += new
        added.known += len(blocks) - new - len(clashing)
        added.stations[station] += new
        added.segments.add((station, path.name))
    if refused:
        _keep_aside(root, sender, b"".join(sector for _, sector in refused))
        added.reasons.update(reason for reason, _ in refused)
    return added


def _is_well_formed(kind: int, count: int, sensitivity: int) -> bool:
    if kind == block.SAMPLES:
        return count <= block.CAPACITY and sensitivity > 0
    return kind == block.NOTE and count <= block.NOTE_BYTES


@lru_cache(maxsize=1024)
def station_name(padded: bytes) -> str | None:
    """The name in a station field, if it holds one."""
    try:
        name = padded.rstrip(b"\0").decode()
        return name if block.station_field(name) else None
    except ValueError:
        return None


def _merge(path: Path, blocks: list[bytes]) -> tuple[int, list[bytes]]:
    """Append what the segment lacks. Gives the number of new blocks, and those that contradict it."""
    make_folder(path.parent)
    with locked(path.parent), open(os.open(path, _READ_WRITE, 0o666), "r+b", buffering=0) as file:
        data = file.readall()
        end = len(data) - len(data) % block.SIZE  # a torn tail was never acknowledged
        held = _stored_versions(data[:end], {_version(sector)[1] for sector in blocks})
        fresh: dict[int, bytes] = {}
        clashing = []
        for sector in blocks:
            count, sequence = _version(sector)
            other = held.get(sequence)
            if other and other != sector and not _are_versions(sector, other):
                clashing.append(sector)
            elif not other or count > _version(other)[0]:
                held[sequence] = fresh[sequence] = sector
        try:
            file.seek(end)
            unwritten = memoryview(b"".join(fresh.values()))
            while unwritten:
                unwritten = unwritten[file.write(unwritten) :]
            # Even with nothing new: a writer that was killed may have left these very blocks unsynced.
            os.fsync(file.fileno())
            sync_folder(path.parent)
        except OSError as error:
            with suppress(OSError):
                file.truncate(end)  # after a failed sync the cache may show bytes that the disk lacks
            error.filename = str(path)
            raise
        finally:
            with suppress(OSError):
                os.utime(path.parent)  # tells readers to look again
    return len(fresh), clashing


def _stored_versions(data: bytes, wanted: set[int]) -> dict[int, bytes]:
    """The fullest intact version of each wanted sequence number: the last, as only fuller ones are added."""
    sequences = _SEQUENCE.iter_unpack(data)
    found = (
        (sequence, data[row * block.SIZE : (row + 1) * block.SIZE])
        for row, (sequence,) in enumerate(sequences)
        if sequence in wanted
    )
    return {sequence: sector for sequence, sector in found if is_intact(sector)}


def _are_versions(one: bytes, other: bytes) -> bool:
    """Whether two blocks are snapshots of one: the same start, and the same readings as far as both go."""
    shared = min(_version(one)[0], _version(other)[0])
    if _origin(one)[0] == block.NOTE:
        return (
            _origin(one) == _origin(other)
            and one[block.WORDS_AT :][:shared] == other[block.WORDS_AT :][:shared]
        )
    return _origin(one) == _origin(other) and all(
        block.read_sample(one, position)[0] == block.read_sample(other, position)[0]
        for position in range(min(shared, block.CAPACITY))
    )


def _keep_aside(root: Path, sender: str | None, data: bytes) -> None:
    folder = root / "refused" / file_name(sender) if sender else root / "refused"
    make_folder(folder)
    # Named by its content, so that the same batch again changes nothing.
    with replacing(folder / f"{hashlib.sha256(data).hexdigest()[:32]}.pyb") as scratch:
        scratch.write_bytes(data)


def load(path: Path, size: int) -> tuple[list[bytes], int]:
    """The blocks in the first ``size`` bytes of a segment, by sequence, and how many sectors are damaged."""
    with path.open("rb") as file:
        sectors = split(file.read(size))
    intact = list(filter(is_intact, sectors))
    fullest = {_version(sector)[1]: sector for sector in intact}
    return [fullest[sequence] for sequence in sorted(fullest)], len(sectors) - len(intact)
