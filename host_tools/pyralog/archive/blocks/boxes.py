"""Tells apart boxes that log under one name.

One box cannot be in two boots at once, so boots that overlap in time are two boxes. Each other boot goes with
the box that it resembles: by the chip's serial number, or in blocks that have none by the rate of the
crystal, the settings and the position. Boxes that follow each other are one station.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from pyrabox.core import block
from pyralog.site import Site, distance

SAME_PLACE_M = 50.0  # well over a GPS fix's scatter under open sky
_SLACK_S = 60  # an unconfirmed stamp can be off by the leap seconds
_BRIEF_S = 3600
_BRIEF_SHARE = 0.1
_SETTINGS = ("built", "converter", "full_scale_uv", "sensitivity_nv", "offset_nv")
# How unlike two boots are, in ppm of the crystal's rate. Crystals differ by tens, and one drifts by a few.
_RATE_UNKNOWN, _OTHER_BOX, _OTHER_SETTINGS, _OTHER_PLACE = 2.0, 5.0, 6.0, 12.0

Span = tuple[int, int]  # Unix seconds, the end left out


@dataclass(frozen=True)
class Boot:
    """``spans`` are its seconds with a reading, and ``header`` is that of its last block."""

    name: str
    spans: Sequence[Span]
    header: Mapping[str, int]
    is_away: bool  # from the station's registered position
    arrival: float  # in the archive

    @cached_property
    def seconds(self) -> int:
        return sum(end - start for start, end in self.spans)


@dataclass
class Box:
    """The boots of one box, in order of time."""

    boots: list[Boot]

    @property
    def start(self) -> int:
        return self.boots[0].spans[0][0]

    @property
    def end(self) -> int:
        return max(boot.spans[-1][1] for boot in self.boots)

    @property
    def claim(self) -> tuple[bool, float, int]:
        """The lowest keeps the name: the box at the station's position, else the archive's first."""
        return all(boot.is_away for boot in self.boots), min(boot.arrival for boot in self.boots), self.start

    @property
    def label(self) -> str:
        """Its first boot: not every block has a serial number, and one box may have two parts here."""
        return self.boots[0].name


def may_overlap(boots: Iterable[Sequence[Span]]) -> bool:
    """A quick test that nearly every station fails."""
    return _shared([span for spans in boots for span in spans]) > _SLACK_S


def intruders(boots: Iterable[Boot]) -> list[Box]:
    """The boxes that logged while the station's own did."""
    own: list[Boot] = []
    found = []
    for box in sorted(_boxes(boots), key=lambda box: box.claim):
        rivals = [boot for boot in box.boots if any(_clash(boot, other) for other in own)]
        shared = sum(overlap(boot.spans, other.spans) for boot in rivals for other in own)
        if not rivals:
            own += box.boots
        elif _is_brief(shared, sum(boot.seconds for boot in own)):
            # A spare that was tried on the bench, and later took the old box's place.
            own += [boot for boot in box.boots if not (boot in rivals or boot.is_away)]
            found.append(Box([boot for boot in box.boots if boot in rivals or boot.is_away]))
        else:
            found.append(box)
    return found


def site_of(header: Mapping[str, int]) -> Site | None:
    """The position that a block states: that of the box's settings, or else of its first fix."""
    north, east = header["latitude_e7"], header["longitude_e7"]
    if abs(north) > 90e7 or abs(east) > 180e7 or north == east == 0:
        return None
    return Site(north / 1e7, east / 1e7, float(min(max(header["altitude_m"], -500), 9000)))


def least_distance(header: Mapping[str, int], home: Site | None) -> float:
    """The metres that a box was from ``home`` at least. It measures from the position that it states."""
    stated = site_of(header)
    apart = distance(stated, home) if stated and home else 0.0
    return (
        max(0.0, header["moved_m"] - apart) if header["moved_m"] == 0xFFFF else abs(header["moved_m"] - apart)
    )


def _boxes(boots: Iterable[Boot]) -> list[Box]:
    boxes: list[Box] = []
    for boot in sorted(boots, key=lambda boot: (boot.spans[0][0], boot.name)):
        ranked = sorted(boxes, key=lambda box: _unlikeness(box.boots[-1], boot))
        alike = (box for box in ranked if _unlikeness(box.boots[-1], boot) <= _OTHER_BOX)
        if box := next((box for box in alike if not any(_clash(boot, each) for each in box.boots)), None):
            box.boots.append(boot)
        else:
            boxes.append(Box([boot]))
    return boxes


def _unlikeness(one: Boot, other: Boot) -> float:
    first, second = one.header, other.header
    serials = {first["box"], second["box"]}
    if len(serials - {0}) == 2:
        return math.inf
    rates = first["rate_ppb"], second["rate_ppb"]
    unlikeness = abs(rates[0] - rates[1]) / 1000 if all(rates) else _RATE_UNKNOWN
    unlikeness += _OTHER_SETTINGS * any(first[name] != second[name] for name in _SETTINGS)
    unlikeness += _OTHER_PLACE * _stand_apart(one, other)
    return unlikeness if 0 in serials else -1 / (1 + unlikeness)


def _stand_apart(one: Boot, other: Boot) -> bool:
    sites = site_of(one.header), site_of(other.header)
    apart = distance(sites[0], sites[1]) if sites[0] and sites[1] else 0.0
    return abs(apart - abs(one.header["moved_m"] - other.header["moved_m"])) > SAME_PLACE_M


def _clash(one: Boot, other: Boot) -> bool:
    """Whether they ran at once, and for longer than a handover or a moment's wrong date explains."""
    shared = overlap(one.spans, other.spans)
    if shared <= _SLACK_S:
        return False
    return _stand_apart(one, other) or not _is_brief(shared, min(one.seconds, other.seconds))


def _is_brief(shared: int, seconds: int) -> bool:
    return shared <= min(_BRIEF_S, _BRIEF_SHARE * seconds)


def overlap(one: Sequence[Span], other: Sequence[Span]) -> int:
    """The seconds that lie in both."""
    if not (one and other) or one[-1][1] <= other[0][0] or other[-1][1] <= one[0][0]:
        return 0
    return _shared([*one, *other])


def _shared(spans: list[Span]) -> int:
    shared, reached = 0, -math.inf
    for start, end in sorted(spans):
        shared += int(max(0, min(end, reached) - start))
        reached = max(reached, end)
    return shared


def last_header(data: bytes) -> dict[str, int] | None:
    """That of the last readable block of samples."""
    for at in range(len(data) - block.SIZE, -1, -block.SIZE):
        try:
            header = block.read_header(data[at : at + block.SIZE])
        except ValueError:
            continue
        if header["kind"] == block.SAMPLES:
            return header
    return None
