"""Gives each block of a boot its place in time.

The box's uptime is steady whatever its idea of UTC. So a block taken before the first fix, before UTC was
confirmed, or under a date that cannot be right, is placed by counting back from the next block to be trusted.
"""

import math
import operator
from bisect import bisect_left
from collections.abc import Iterator
from typing import NamedTuple

from pyrabox.core import block
from pyrabox.core.calendar import days_from_civil
from pyralog.archive.flags import Flag
from pyralog.archive.sectors import column, pieces, reader, runs

DAY_S = 86400
ALL_FLAGS = 0xFFFF
_FIRST_DAY, _LAST_DAY = days_from_civil(2, 1, 1), days_from_civil(9998, 1, 1)
_BEFORE_BUILT, _AFTER_BUILT = 20 * 365, 100 * 366  # days; wider than any pivot of the firmware
_LEARNED_DRIFT, _UNLEARNED_DRIFT = 5e-6, 50e-6  # a crystal's swing with temperature, and its tolerance
_ERRORS_S = (*(microseconds / 1e6 for microseconds in block.TIME_ERROR_US), 1e9, 1e9)

_header = reader("kind", "count", "day", "second", "uptime_s", "uptime_ms", "built", "rate_ppb")
# Sets of values of the low byte of a sample's flags, for bytes.translate to delete.
_UNSTAMPED = bytes(low for low in range(256) if low & block.TIME_CLASS == block.UNSTAMPED)
_DOUBTED = bytes(low for low in range(256) if low in _UNSTAMPED or low & block.UNCONFIRMED)
_ORDINARY = bytes(low for low in range(256) if low not in _DOUBTED and not low & block.MISSING)
_CONFIRMED = bytes(low for low in range(256) if not low & block.UNCONFIRMED)
_PRESENT = bytes(low for low in range(256) if not low & block.MISSING)
_IS_UNUSUAL = bytes(low not in _ORDINARY for low in range(256))


class Anchor(NamedTuple):
    """One instant by both clocks, in seconds."""

    utc: int
    uptime: float
    rate: float
    error: float
    drift: float
    confirmed: bool


class Placed(NamedTuple):
    """One block, or several full and ordinary ones in a row; the Unix time of the first sample; and the bits
    that the samples' flags keep and gain by it.
    """

    blocks: bytes
    start: int | None
    samples: int
    has_gaps: bool = False
    keep: int = ALL_FLAGS
    add: int = 0

    @property
    def end(self) -> int | None:
        """The second after the last sample."""
        return None if self.start is None else self.start + self.samples

    def trimmed(self, first: int, end: int) -> "Placed":
        """Without the blocks that lie wholly outside those Unix times."""
        if self.start is None or len(self.blocks) == block.SIZE:
            return self
        skipped = max(0, (first - self.start) // block.CAPACITY)
        kept = self.blocks[skipped * block.SIZE : math.ceil((end - self.start) / block.CAPACITY) * block.SIZE]
        start, samples = self.start + skipped * block.CAPACITY, len(kept) // block.SIZE * block.CAPACITY
        return self._replace(blocks=kept, start=start, samples=samples)


class Placement(NamedTuple):
    """A segment's blocks in order. ``anchor`` serves the segment before it."""

    placed: list[Placed]
    anchor: Anchor | None
    leans_on_later: bool


def low_flags(sector: bytes, count: int) -> bytes:
    """The low byte of each sample's flags."""
    return sector[block.WORDS_AT : block.WORDS_AT + 4 * count : 4]


def place(data: bytes, later: Anchor | None) -> Placement:
    """Place blocks of one boot, given in sequence. ``later`` comes from the blocks that follow them.

    Notes are left out, and so is a leap second, which has no Unix time.
    """
    headers = [
        (sector, header)
        for sector in _stretches(data)
        if (header := _header(sector))[0] == block.SAMPLES and header[1]
    ]
    strays = _strays([day * DAY_S + second - uptime for _, (_, _, day, second, uptime, *_) in headers])
    placed = []
    trusted = None  # the next block with a trusted stamp; made an Anchor only if one is needed
    leans_on_later = False
    for row in range(len(headers) - 1, -1, -1):
        sector, (_, count, day, second, uptime_s, uptime_ms, built, _) = headers[row]
        samples = count * len(sector) // block.SIZE
        flags = low_flags(sector, count)
        unusual = flags.translate(None, _ORDINARY)
        has_gaps = bool(unusual.translate(None, _PRESENT))
        dated = is_credible(day, second, built) and (row not in strays or len(sector) > block.SIZE)
        claimed = day * DAY_S + second
        if dated and (not unusual or flags.translate(None, _DOUBTED)):
            trusted = sector
            is_confirmed_late = flags[-1] not in _DOUBTED and unusual.translate(None, _CONFIRMED)
            keep = ALL_FLAGS ^ block.UNCONFIRMED if is_confirmed_late else ALL_FLAGS
            if second < DAY_S:
                placed.append(Placed(sector, claimed, samples, has_gaps, keep))
            continue
        leans_on_later = leans_on_later or not trusted
        anchor = _anchor(trusted) if trusted else later
        unplaced = Placed(sector, None, samples, has_gaps)
        uptime = uptime_s + uptime_ms / 1000
        if not (dated and flags.translate(None, _UNSTAMPED)):
            placed.append(_count_back(unplaced, uptime, anchor) if anchor else unplaced)
            continue
        if not (anchor and anchor.confirmed):
            anchor, later = None, _anchor(sector)
        if second < DAY_S:
            placed.append(_confirm(unplaced._replace(start=claimed), _anchor(sector), anchor))
    return Placement(placed[::-1], _anchor(trusted) if trusted else later, leans_on_later or not trusted)


def _stretches(data: bytes) -> Iterator[bytes]:
    """Runs of full, ordinary blocks that follow each other within a day; and every other block by itself."""
    size = len(data) // block.SIZE
    marks = b"".join(pieces(data, block.WORDS_AT, 4 * block.CAPACITY))[::4].translate(_IS_UNUSUAL)
    odd, at = [], marks.find(1)
    while at >= 0:
        odd.append(at // block.CAPACITY)
        at = marks.find(1, (odd[-1] + 1) * block.CAPACITY)
    kinds, counts, days, seconds = (column(data, name) for name in ("kind", "count", "day", "second"))
    # Blocks that follow each other agree on the second at which the segment would have begun.
    origins = zip(
        days, map(operator.sub, seconds, range(0, size * block.CAPACITY, block.CAPACITY)), strict=True
    )
    keys: list[object] = list(origins)
    is_full = kinds.count(block.SAMPLES) == counts.count(block.CAPACITY) == size
    if not is_full or max(seconds, default=0) >= DAY_S:
        odd += [
            row
            for row in range(size)
            if kinds[row] != block.SAMPLES or counts[row] != block.CAPACITY or seconds[row] >= DAY_S
        ]
    for row in odd:
        keys[row] = row
    return runs(data, keys)


def is_credible(day: int, second: int, built: int) -> bool:
    """Whether a box whose firmware was installed on the day ``built`` can have meant this stamp."""
    near_built = not built or -_BEFORE_BUILT <= day - built <= _AFTER_BUILT
    return _FIRST_DAY <= day < _LAST_DAY and second <= DAY_S and near_built


def _strays(boot_times: list[int]) -> set[int]:
    """Blocks that are an hour or more away from both neighbours, while those agree with each other."""
    triples = zip(boot_times, boot_times[1:], boot_times[2:], strict=False)
    return {
        row
        for row, (before, own, after) in enumerate(triples, 1)
        if abs(own - before) >= 3600 and abs(after - before) < 60
    }


def _anchor(sector: bytes) -> Anchor:
    _, count, day, second, uptime_s, uptime_ms, _, rate_ppb = _header(sector)
    flags = low_flags(sector, count)
    trusted = flags.translate(None, _DOUBTED)
    best = min(trusted or flags, key=lambda low: low & block.TIME_CLASS)
    learned = 0 < abs(rate_ppb) < 1_000_000 and not best & block.NO_PPS
    return Anchor(
        day * DAY_S + second,
        uptime_s + uptime_ms / 1000,
        rate_ppb / 1e9 if abs(rate_ppb) < 1_000_000 else 0.0,
        _ERRORS_S[best & block.TIME_CLASS],
        _LEARNED_DRIFT if learned else _UNLEARNED_DRIFT,
        bool(trusted),
    )


def _estimate(uptime: float, anchor: Anchor) -> tuple[float, float]:
    """The Unix time at ``uptime``, and a bound on its error."""
    elapsed = (anchor.uptime - uptime) / (1 + anchor.rate)
    return anchor.utc - elapsed, anchor.error + 0.001 + abs(elapsed) * anchor.drift


def _count_back(placed: Placed, uptime: float, anchor: Anchor) -> Placed:
    moment, error = _estimate(uptime, anchor)
    start = round(moment)
    if not _FIRST_DAY <= start // DAY_S < _LAST_DAY:
        return placed._replace(start=None)
    error += abs(moment - start) + placed.samples * _UNLEARNED_DRIFT
    time_class = min(bisect_left(_ERRORS_S, error), block.UNBOUNDED)
    return placed._replace(
        start=start,
        keep=ALL_FLAGS ^ (block.TIME_CLASS | block.UNCONFIRMED),
        add=time_class | int(Flag.STAMPED_AFTERWARDS) | (0 if anchor.confirmed else block.UNCONFIRMED),
    )


def _confirm(placed: Placed, own: Anchor, anchor: Anchor | None) -> Placed:
    """Check an unconfirmed stamp, and move it if it is further off than the crystal can explain."""
    if anchor is None:
        return placed
    moment, error = _estimate(own.uptime, anchor)
    error += own.error
    if abs(moment - own.utc) > max(0.5, error):
        return _count_back(placed, own.uptime, anchor)
    return (
        placed._replace(keep=ALL_FLAGS ^ block.UNCONFIRMED) if error < 1 - abs(moment - own.utc) else placed
    )
