"""The state of every station, as the fleet page, its JSON and its metrics show it."""

import math
import shutil
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pyrabox.core import block
from pyralog.archive import Station
from pyralog.archive.catalog import Catalog, Span, catalog_of, time_of
from pyralog.archive.layout import file_name
from pyralog.archive.stamping import DAY_S, Placed
from pyralog.errors import InputError
from pyralog.receiver.uploads import Uploads
from pyralog.receiver.visits import LEVELS, findings, is_silent

_NOTHING: dict[str, Any] = dict.fromkeys(
    (
        "battery",
        "chip_temperature",
        "clock",
        "time_error",
        "satellites",
        "card",
        "card_days",
        "backlog",
        "buffered",
        "lost",
        "free_memory",
        "uptime",
        "reset_cause",
        "upload",
    )
) | {"faults": []}


@dataclass(frozen=True)
class _Logged:
    """What a station's blocks say; it is worked out again only when they change."""

    changed: int | None
    health: dict[str, Any]
    spans: list[Span]
    position: tuple[float, float, float] | None
    restarts: int


class Fleet:
    """Reads the archive, so it also shows pulled cards, and survives a restart of the receiver."""

    def __init__(self, uploads: Uploads) -> None:
        self._uploads = uploads
        self._archive = uploads.archive
        self._logged: dict[str, _Logged] = {}
        self._lock = threading.Lock()

    def status(self, now: float | None = None) -> dict[str, Any]:
        """The document of ``GET /v1/fleet``, with the most urgent station first."""
        with self._lock:
            now = time.time() if now is None else now
            ranked = [self._station(name, now) for name in self._archive.names()]
        uploads = self._uploads
        return {
            "format": 1,
            "time": iso(now),
            "receiver": {
                "uploads": {str(status): count for status, count in uploads.statuses.items()},
                "blocks": dict(uploads.blocks),
                "storage_error": uploads.storage_error,
                "free_bytes": shutil.disk_usage(self._archive.path).free,
            },
            "stations": [row for _, row in sorted(ranked, key=lambda pair: pair[0])],
        }

    def _station(self, name: str, now: float) -> tuple[list[int], dict[str, Any]]:
        registry = self._archive.registry
        station, problem = Station(name), None
        try:
            station = registry.get(name) if name in registry else station
        except InputError as error:  # one bad file must not hide the fleet
            problem = str(error)
        logged = self._read_blocks(name, now)
        place = (station.latitude, station.longitude) if station.latitude is not None else logged.position
        contact = _modified(self._archive.path / "contact" / file_name(name))
        newest = logged.spans[-1][1] if logged.spans else None
        row = {
            "station": name,
            "registered": name in registry,
            "latitude": place and place[0],
            "longitude": place and place[1],
            "last_contact": contact and iso(contact / 1e9),
            "contact_age": contact and max(0, round(now - contact / 1e9)),
            "last_sample": None if newest is None else iso(newest - 1),
            "sample_age": None if newest is None else round(now - newest + 1),
            **logged.health,
            "restarts": logged.restarts,
            "refusal": self._uploads.refusals.get(name),
        }
        end = now if is_silent(row, station.settings) else newest
        row["completeness"] = _completeness(logged.spans, end) if logged.spans and end is not None else None
        found = findings(row, station.settings, problem)
        row["level"] = found[0].level if found else LEVELS[-1]
        row["reasons"] = [finding.text for finding in found]
        return [*(finding.rank for finding in found), 1000], row

    def _read_blocks(self, name: str, now: float) -> _Logged:
        changed = _modified(self._archive.path / "blocks" / file_name(name))
        known = self._logged.get(name)
        if known and known.changed == changed:
            return known
        catalog = catalog_of(self._archive.path, name)
        # A wrong date in the future must not pass for the newest sample for years.
        horizon = now + DAY_S if any(start < now + DAY_S for start, _ in catalog.spans) else math.inf
        spans = [span for span in catalog.spans if span[0] < horizon]
        day_before = spans[-1][1] - DAY_S if spans else 0
        newest = _newest_block(catalog, horizon)
        self._logged[name] = _Logged(
            changed if catalog.settled else -1,
            _health(newest.blocks[-block.SIZE :]) if newest else _NOTHING,
            spans[:1] + [span for span in spans[1:] if span[1] > day_before],
            catalog.position,
            _restarts(catalog, day_before, horizon),
        )
        return self._logged[name]


def iso(second: float) -> str:
    """A Unix time in ISO 8601."""
    return time_of(int(second)).isoformat().replace("+00:00", "Z")


def _modified(path: Path) -> int | None:
    try:
        return path.stat().st_mtime_ns
    except FileNotFoundError:
        return None


def _completeness(spans: list[Span], end: float) -> float:
    """The share of seconds with a reading in the day before ``end``, or since the first reading."""
    start = max(end - DAY_S, spans[0][0])
    present = sum(max(0, min(last, end) - max(first, start)) for first, last in spans)
    return present / (end - start) if end > start else 1.0


def _restarts(catalog: Catalog, start: float, end: float) -> int:
    """Boots, less one, with a reading in that period."""
    boots = {
        name.partition("-")[0]
        for name, summary in catalog.segments.items()
        if any(last > start and first < end for first, last in summary.spans)
    }
    return max(0, len(boots) - 1)


def _newest_block(catalog: Catalog, horizon: float) -> Placed | None:
    """The last block of the boot that has the newest reading, or of one with no reading that came later."""
    newest_reading = {
        name: max((last for first, last in summary.spans if first < horizon), default=-math.inf)
        for name, summary in catalog.segments.items()
    }
    if not newest_reading:
        return None
    chosen = max(newest_reading, key=lambda name: (newest_reading[name], catalog.modified[name]))
    timed_boots = {name.partition("-")[0] for name, summary in catalog.segments.items() if summary.spans}
    later = [
        name
        for name, summary in catalog.segments.items()
        if name.partition("-")[0] not in timed_boots
        and (summary.unstamped or summary.days)
        and catalog.modified[name] > catalog.modified[chosen]
    ]
    boot = max(later or [chosen], key=catalog.modified.__getitem__).partition("-")[0]
    own = sorted((name for name in catalog.segments if name.startswith(boot)), reverse=True)
    return next((placed[-1] for name in own if (placed := catalog.placed(name))), None)


def _health(sector: bytes) -> dict[str, Any]:
    header = block.read_header(sector)
    flags = block.read_sample(sector, header["count"] - 1)[1]
    stamped = flags & block.TIME_CLASS != block.UNSTAMPED
    clocks = {block.UNCONFIRMED: "unconfirmed", block.HOLDOVER: "holdover", block.NO_PPS: "sentences"}
    temperature = header["temperature_e1"]
    return {
        "battery": header["battery_mv"] / 1000 or None,
        "chip_temperature": None if temperature == block.NO_TEMPERATURE else temperature / 10,
        "clock": next((word for bit, word in clocks.items() if flags & bit), "pps") if stamped else "no fix",
        "time_error": header["time_error_us"] / 1e6 if stamped else None,
        "card": _word(block.CARD_STATES, header["card"]),
        "card_days": round(header["card_free"] * block.CAPACITY / DAY_S, 2),
        **{name: header[name] for name in ("satellites", "backlog", "buffered", "lost", "free_memory")},
        "uptime": header["uptime_s"] + header["count"],
        "reset_cause": _word(block.RESET_CAUSES, header["reset_cause"]),
        "upload": _word(block.UPLOAD_STATES, header["upload"]),
        "faults": [name for bit, name in enumerate(block.FAULTS) if header["faults"] >> bit & 1],
    }


def _word(words: tuple[str, ...], number: int) -> str:
    return words[number] if number < len(words) else "unknown"
