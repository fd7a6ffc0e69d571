"""The state of every station, as the fleet page, its JSON, its metrics and the alerts have it."""

import shutil
import time
from functools import lru_cache
from typing import TypedDict

from pyralog.archive.catalog import Span, day_of
from pyralog.archive.layout import file_name
from pyralog.archive.stamping import DAY_S
from pyralog.errors import InputError
from pyralog.receiver.stations.facts import Facts, read_facts
from pyralog.receiver.stations.neighbours import Comparison
from pyralog.receiver.stations.roster import Roster
from pyralog.receiver.stations.row import Row
from pyralog.receiver.uploads import Uploads
from pyralog.receiver.visits import LAST_RANK, LEVELS, findings


class ReceiverState(TypedDict):
    """Counts since the start. ``problems`` are those that belong to no station."""

    uploads: dict[str, int]
    blocks: dict[str, int]
    storage_error: str | None
    alert_error: str | None
    free_bytes: int
    problems: list[str]


class Status(TypedDict):
    """All that was in the archive at ``as_of`` is in ``stations``."""

    format: int
    time: str
    as_of: str
    receiver: ReceiverState
    stations: list[Row]


class Fleet:
    """Reads the archive, so it also shows pulled cards, and survives a restart of the receiver."""

    def __init__(self, uploads: Uploads) -> None:
        self.archive = uploads.archive
        self.roster = Roster(uploads.archive)
        self.comparisons: dict[str, Comparison] = {}
        self.alert_error: str | None = None
        self._uploads = uploads

    def status(self, now: float | None = None) -> Status:
        """The document of ``GET /v1/fleet``, with the most urgent station first."""
        self.roster.catch_up(time.time() if now is None else now)
        return self.known_status(now)

    def known_status(self, now: float | None = None) -> Status:
        """As ``status``, without a look at the archive."""
        now = time.time() if now is None else now
        roster, uploads = self.roster, self._uploads
        with roster.in_use:
            ranked = sorted(self._ranked(name, entry.facts, now) for name, entry in roster.entries.items())
            strays = [
                text for name in roster.refused.keys() - roster.entries for _, text in roster.refused[name]
            ]
        return Status(
            format=1,
            time=iso(now),
            as_of=iso(roster.as_of),
            receiver=ReceiverState(
                uploads={str(status): count for status, count in uploads.statuses.items()},
                blocks=dict(uploads.blocks),
                storage_error=uploads.storage_error,
                alert_error=self.alert_error,
                free_bytes=shutil.disk_usage(self.archive.path).free,
                problems=sorted(strays),
            ),
            stations=[row for _, _, row in ranked],
        )

    def facts_of(self, name: str) -> Facts | None:
        """One station's facts as of now, if there is such a station."""
        try:
            registered, folder = name in self.archive.registry, self.archive.path / "blocks" / file_name(name)
        except InputError:
            return None
        if not (registered or folder.is_dir()):
            return None
        return read_facts(
            self.archive, name, time.time(), registered=registered, has_blocks=True, has_ledger=True
        )

    def _ranked(self, name: str, facts: Facts, now: float) -> tuple[list[int], str, Row]:
        contact = self.roster.contacts.get(name)
        if (heard := self._uploads.contacts.get(name, 0.0)) > self.roster.as_of:
            contact = heard
        newest = facts.spans[-1][1] if facts.spans else None
        silent = contact is not None and now - contact > facts.patience_s
        gain, drifted = self.comparisons.get(name, (None, None))
        row: Row = {
            "station": name,
            "registered": facts.registered,
            "latitude": facts.latitude,
            "longitude": facts.longitude,
            "last_contact": None if contact is None else iso(contact),
            "contact_age": None if contact is None else max(0, round(now - contact)),
            "last_sample": None if newest is None else iso(newest - 1),
            "sample_age": None if newest is None else round(now - newest + 1),
            **facts.health,
            "restarts": facts.restarts,
            "refusal": self._uploads.refusals.get(name),
            "completeness": None if newest is None else _completeness(facts.spans, now if silent else newest),
            "gain": gain,
            "drifted": drifted,
            "takes_changes": facts.takes_changes,
            "firmware": facts.firmware,
            "change": facts.change,
            "level": LEVELS[-1],
            "reasons": [],
            "kinds": [],
        }
        ranks: list[int] = []
        for rank, level, kind, text in findings(row, facts, silent, self.roster.refused.get(name, ())):
            row["level"] = row["level"] if ranks else level
            row["reasons"].append(text)
            row["kinds"].append(kind)
            ranks.append(rank)
        return [*ranks, LAST_RANK], name, row


def iso(second: float) -> str:
    """A Unix time in ISO 8601."""
    day, rest = divmod(int(second), DAY_S)
    return f"{_date(day)}T{rest // 3600:02}:{rest // 60 % 60:02}:{rest % 60:02}Z"


@lru_cache(maxsize=1024)
def _date(day: int) -> str:
    return day_of(day * DAY_S).isoformat()


def _completeness(spans: list[Span], end: float) -> float:
    """The share of seconds with a reading in the day before ``end``, or since the first reading."""
    start, present = max(end - DAY_S, spans[0][0]), 0.0
    for first, last in spans:
        if last > start and first < end:
            present += min(last, end) - max(first, start)
    return present / (end - start) if end > start else 1.0
