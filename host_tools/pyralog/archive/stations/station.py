"""A station, and the dated history of where it stood and what it carried."""

import dataclasses
import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import pairwise
from typing import Any

from pyralog.archive.layout import file_name
from pyralog.archive.stations.calibration import Calibration, check_range, in_force, instant
from pyralog.errors import InputError
from pyralog.site import Site

POSITION = ("latitude", "longitude", "altitude")
DATED = (*POSITION, "tilt", "azimuth", "sensor")
_SECRET_SETTINGS = ("key", "wifi_password")


@dataclass(frozen=True, kw_only=True)
class Earlier:
    """How a station was ``until`` a time, which is left out."""

    until: dt.datetime
    latitude: float | None = None
    longitude: float | None = None
    altitude: float | None = None
    tilt: float | None = None
    azimuth: float | None = None
    sensor: str = ""


@dataclass(frozen=True)
class Station:
    """A place with a box. Degrees north and east, metres, and degrees from level and from north.

    The fields are the latest, and ``history`` holds those of earlier periods; ``at`` picks by time.
    ``settings`` are for the box's ``settings.json``; the secret ones go to ``Registry.set_secret``.
    """

    name: str
    _: KW_ONLY
    latitude: float | None = None
    longitude: float | None = None
    altitude: float | None = None
    sensor: str = ""
    tilt: float | None = None
    azimuth: float | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    calibrations: Sequence[Calibration] = ()
    history: Sequence[Earlier] = ()

    def __post_init__(self) -> None:
        file_name(self.name)
        for state in self._states():
            if (state["latitude"] is None) != (state["longitude"] is None):
                raise InputError(f"station {self.name!r} has half a position; give latitude and longitude")
            check_range("latitude", state["latitude"] or 0, -90, 90)
            check_range("longitude", state["longitude"] or 0, -180, 180)
            check_range("altitude", state["altitude"] or 0, -500, 9000)
            check_range("tilt", state["tilt"] or 0, 0, 180)
            check_range("azimuth", state["azimuth"] or 0, 0, 360)
        for name in set(self.settings) & set(_SECRET_SETTINGS):
            raise InputError(f"{name} is secret, and a station's settings are not; use Registry.set_secret")
        by_start = {each.start: each for each in self.calibrations}
        object.__setattr__(self, "calibrations", tuple(by_start[start] for start in sorted(by_start)))
        object.__setattr__(self, "history", tuple(sorted(self.history, key=lambda each: each.until)))

    @property
    def site(self) -> Site | None:
        """The position, if it has one."""
        if self.latitude is None or self.longitude is None:
            return None
        return Site(self.latitude, self.longitude, self.altitude or 0.0)

    def at(self, moment: dt.date) -> "Station":
        """The station as it was at a time, or at the start of a UTC day."""
        past = sum(each.until <= instant(moment) for each in self.history)
        if past == len(self.history):
            return self
        return dataclasses.replace(self, **self._states()[past], history=self.history[:past])

    def changed(self, since: dt.date | None, **changes: Any) -> "Station":
        """With another position, tilt, azimuth or sensor from ``since`` until the next change of it.

        None for ``since`` corrects the latest value, for as long as that has held.
        """
        states, ends = self._states(), [each.until for each in self.history]
        first = len(ends)
        if since:
            first = sum(end <= instant(since) for end in ends)
            if instant(since) not in ends:
                ends.insert(first, instant(since))
                states.insert(first, dict(states[first]))
                first += 1
        for names in (POSITION, *([name] for name in DATED if name not in POSITION)):
            old = [states[first][name] for name in names]
            for state in states[first:] if since else states[::-1]:
                if [state[name] for name in names] != old:
                    break
                state.update({name: changes[name] for name in names if name in changes})
        history = [
            Earlier(until=end, **state)
            for end, (state, following) in zip(ends, pairwise(states), strict=True)
            if state != following
        ]
        return dataclasses.replace(self, **states[-1], history=history)

    def basis(self, day: dt.date) -> str:
        """All that turns the box's readings of a UTC day into ``ghi``; empty if they stand as they are."""
        calibrations = in_force(self.calibrations, day)
        if not any(each.changes_values for each in calibrations):
            return ""
        needs_sun = any(each.cosine_response for each in calibrations)
        moments = [day, *(each.until for each in self.history if each.until.date() == day)]
        return repr((calibrations, needs_sun and [(moment, self.at(moment).site) for moment in moments]))

    def _states(self) -> list[dict[str, Any]]:
        return [{name: getattr(each, name) for name in DATED} for each in (*self.history, self)]


def to_document(station: Station) -> dict[str, Any]:
    """What ``stations/NAME.json`` holds."""
    calibrations = [
        {**vars(each), "since": each.since and each.since.isoformat()} for each in station.calibrations
    ]
    document = {**vars(station), "settings": dict(station.settings), "calibrations": calibrations}
    if history := document.pop("history"):
        document["history"] = [{**vars(each), "until": each.until.isoformat()} for each in history]
    return document


def from_document(name: str, document: Mapping[str, Any]) -> Station:
    """The inverse of ``to_document``. The file's name counts, not the one inside."""
    calibrations = [
        Calibration(**{**each, "since": each.get("since") and dt.datetime.fromisoformat(each["since"])})
        for each in document.get("calibrations", [])
    ]
    history = [
        Earlier(**{**each, "until": instant(dt.datetime.fromisoformat(each.get("until")))})
        for each in document.get("history", [])
    ]
    return Station(**{**document, "name": name, "calibrations": calibrations, "history": history})
