"""Compares the fleet's state with what each channel was last told, which ``fleet/alerts.json`` remembers."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from contextlib import suppress

from pyralog.archive.layout import read_document, write_document
from pyralog.errors import InputError
from pyralog.receiver.alerts.message import FIRING, RECOVERED, Alert, Channel
from pyralog.receiver.fleet import Fleet, Status
from pyralog.receiver.stations.facts import Facts
from pyralog.receiver.stations.roster import FOLDER
from pyralog.receiver.stations.row import Row
from pyralog.receiver.uploads import log
from pyralog.receiver.visits import BATTERY_MARGIN

RECOVERIES = {
    "silent": "It uploads again",
    "battery": "Its battery has recovered",
    "card": "Its card works, and has room",
    "drift": "It agrees with its neighbours again",
    "sensor": "Its sensor gives readings again",
    "losing data": "It no longer loses data",
    "two boxes": "One box has this name again",
    "moved": "It is at its registered position again",
    "refused blocks": "No blocks are put aside any more",
    "lost key": "It has a key again",
    "storage": "It stores uploads again",
}
_AWAY_S = 300  # with no check for this long, the receiver was not running
_LONGEST_RETRY_S = 3600  # of a box whose uploads fail
_CHARGED = 1.02  # above the level that warns, so that noise cannot make the alert come and go

Told = dict[str, dict[str, str]]  # station, kind, since when


class Teller:
    """A message that fails is tried again at the next check. One is only repeated if a kill follows it."""

    def __init__(self, fleet: Fleet, channels: Sequence[Channel], now: float) -> None:
        self._fleet = fleet
        self._channels = {hashlib.sha256(each.identity.encode()).hexdigest()[:16]: each for each in channels}
        self._file = fleet.archive.path / FOLDER / "alerts.json"
        self._told: dict[str, Told] = {}
        self._away = (now, now)
        self._is_saved = False
        try:
            self._away = (self._file.stat().st_mtime, now)
            self._told = {
                key: {station: dict(kinds) for station, kinds in told.items()}
                for key, told in read_document(self._file)["told"].items()
            }
        except FileNotFoundError:
            pass
        except (OSError, InputError, KeyError, TypeError, ValueError, AttributeError) as error:
            log.warning("standing alerts will be told again, as %s is unreadable: %s", self._file, error)

    def check(self, status: Status, now: float) -> None:
        """Tell each channel, in one message, what has begun and what has ended."""
        failures = []
        for key, channel in self._channels.items():
            told = self._told.setdefault(key, {})
            try:
                if alerts := list(self._news(status, told, now)):
                    channel.send(alerts)
                    self._remember(told, alerts)
            except OSError as error:
                failures.append(f"{channel.name} failed: {error}")
        problem = "; ".join(failures) or None
        if problem and problem != self._fleet.alert_error:
            log.warning("%s; it is tried again at each check", problem)
        self._fleet.alert_error = problem
        self._save(now)

    def _news(self, status: Status, told: Told, now: float) -> Iterator[Alert]:
        entries = self._fleet.roster.entries
        error = status["receiver"]["storage_error"]
        troubles = {"": {"storage": f"Uploads cannot be stored: {error}"} if error else {}}
        for row in status["stations"]:
            if entry := entries.get(name := row["station"]):
                troubles[name] = self._troubles(row, entry.facts, told.get(name, {}), now)
        for name in told.keys() - troubles.keys():
            del told[name]
        for name, present in troubles.items():
            before = told.get(name, {})
            for kind in present.keys() - before.keys():
                yield Alert(name, kind, FIRING, present[kind], status["time"])
            for kind in before.keys() - present.keys():
                yield Alert(name, kind, RECOVERED, RECOVERIES.get(kind, "It has recovered"), before[kind])

    def _troubles(self, row: Row, facts: Facts, before: dict[str, str], now: float) -> dict[str, str]:
        """Kind and text. A trouble that was told stands until there is evidence of its end."""
        present = {
            kind: text for kind, text in zip(row["kinds"], row["reasons"], strict=True) if kind in RECOVERIES
        }
        if "silent" in present and self._is_our_absence(now - (row["contact_age"] or 0), facts, now):
            present = {kind: text for kind, text in present.items() if kind in before}
        charged = max(facts.resume_v, facts.low_v * BATTERY_MARGIN * _CHARGED)
        stands = {
            "battery": facts.low_v > 0 and (row["battery"] or 0) < charged,
            "drift": row["drifted"] is not False,
        }
        is_unread = "file" in row["kinds"]
        return {kind: "" for kind in before if is_unread or stands.get(kind)} | present

    def _is_our_absence(self, contact: float, facts: Facts, now: float) -> bool:
        """A box that fell silent while the receiver was away has time to come back."""
        left, back = self._away
        fell_silent_meanwhile = back - left > _AWAY_S and contact + facts.patience_s > left and contact < back
        return fell_silent_meanwhile and now < back + _LONGEST_RETRY_S + facts.patience_s

    def _remember(self, told: Told, alerts: list[Alert]) -> None:
        for alert in alerts:
            if alert.state == FIRING:
                told.setdefault(alert.station, {})[alert.kind] = alert.since
            else:
                del told[alert.station][alert.kind]
        self._is_saved = False
        with suppress(OSError):  # on a full disk, memory still keeps an alert from coming again
            self._write()

    def _write(self) -> None:
        standing = {
            key: {name: kinds for name, kinds in told.items() if kinds} for key, told in self._told.items()
        }
        write_document(self._file, {"told": standing})
        self._is_saved = True

    def _save(self, now: float) -> None:
        with suppress(OSError):
            if not self._is_saved:
                self._write()
            os.utime(self._file, (now, now))
