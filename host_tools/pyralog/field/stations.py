"""Registering stations, one at a time or from a stations file."""

import dataclasses
import datetime as dt
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import polars as pl

from pyralog.archive import Archive, Calibration, Station, is_archive
from pyralog.errors import InputError, PyralogWarning
from pyralog.field.box_settings import check_settings, read_certificate
from pyralog.field.sensors import front_end_settings, sensor_name
from pyralog.io.messages import listing
from pyralog.io.stations import read_stations, with_positions
from pyralog.site import Site

_FRONT_END = ("calibration", "shunt", "converter", "amplifier", "dark")
_CORRECTIONS = ("temperature_coefficient", "cosine_response")
_NUMBER_COLUMNS = ("calibration", "shunt", "amplifier", "dark", "tilt", "azimuth", "temperature_coefficient")
_TEXT_COLUMNS = ("sensor", "converter", "wifi", "url")


@dataclass(frozen=True, kw_only=True)
class StationDetails:
    """What is said of a station. None leaves the default, or in an update what was there.

    ``sensor`` is li200r, sp110, photodiode or voltage. ``calibration`` is in µA per 1000 W/m² for one with a
    ``shunt`` (Ω), and otherwise in µV per W/m². ``amplifier`` is a gain, and ``dark`` the µV with no light.
    The two corrections are those of ``archive.Calibration``, and hold from ``since``. ``settings`` are
    further entries of the box's ``settings.json``, where None takes one away.
    """

    site: Site | None = None
    tilt: float | None = None
    azimuth: float | None = None
    sensor: str | None = None
    calibration: float | None = None
    shunt: float | None = None
    converter: str | None = None
    amplifier: float | None = None
    dark: float | None = None
    temperature_coefficient: float | None = None
    cosine_response: Sequence[tuple[float, float]] | None = None
    since: dt.date | None = None
    wifi: str | None = None
    wifi_password: str | None = field(default=None, repr=False)
    url: str | None = None
    ca_file: Path | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)


def add_stations(
    archive: str | os.PathLike[str], stations: Mapping[str, StationDetails], *, update: bool = False
) -> list[Station]:
    """Register all of ``stations`` and make their keys, or else change nothing.

    The archive is made if need be. With ``update``, a registered station keeps its key and all not given.
    """
    registry = Archive(archive).registry if is_archive(archive) else None
    made = []
    for name, details in stations.items():
        before = registry.get(name) if registry and name in registry else None
        if before and not update:
            raise InputError(f"station {name!r} is registered already; pass --update to change it")
        station = before or Station(name)
        try:
            made.append(_changed(station, details))
        except InputError as error:
            raise InputError(f"station {name!r}: {error}") from None
    if unknown := [station.name for station in made if "sensitivity_uv" not in station.settings]:
        warnings.warn(
            f"no --sensor is given for {listing(unknown)}; the box will take it for an SP-110",
            PyralogWarning,
            stacklevel=2,
        )
    registry = Archive(archive, create=True).registry
    registry.add(*made, replace=update)
    for name, details in stations.items():
        if details.wifi_password is not None:
            registry.set_secret(name, "wifi_password", details.wifi_password)
    return made


def read_station_details(path: str | os.PathLike[str], shared: StationDetails) -> dict[str, StationDetails]:
    """Each row of a stations file. Columns named like the details override ``shared``.

    Rows with x and y only are placed in metres east and north of ``shared.site``.
    """
    table = with_positions(read_stations(path), shared.site)
    for name in table.columns:
        if "password" in name:
            raise InputError(f"{path} has a column {name!r}; remove it, and give the password when asked")
    stations = {}
    for row in table.iter_rows(named=True):
        own: dict[str, Any] = {name: row[name] for name in _TEXT_COLUMNS if row.get(name)}
        for name in _NUMBER_COLUMNS:
            if row.get(name) not in (None, ""):
                own[name] = _number(row[name], f"{path}: the {name} of station {row['station']!r}")
        stations[row["station"]] = dataclasses.replace(shared, site=_site(row, shared.site), **own)
    if unplaced := sum(details.site is None for details in stations.values()):
        warnings.warn(
            f"{unplaced} stations of {path} have no latitude and longitude, so their boxes' GPS will place "
            "them; to use x and y, give their origin as --site",
            PyralogWarning,
            stacklevel=2,
        )
    return stations


def list_stations(archive: str | os.PathLike[str]) -> pl.DataFrame:
    """A row for each registered station. ``key`` says active or revoked, and never shows it."""
    registry = Archive(archive).registry
    rows = []
    for station in map(registry.get, registry.names()):
        latest = station.calibrations[-1] if station.calibrations else Calibration()
        rows.append(
            {
                "station": station.name,
                **{name: getattr(station, name) for name in ("latitude", "longitude", "altitude", "tilt")},
                "azimuth": station.azimuth,
                "sensor": station.sensor or None,
                "sensitivity_uv": station.settings.get("sensitivity_uv"),
                "gain": latest.gain,
                "offset": latest.offset,
                "calibrated": latest.since and latest.start.date(),
                "url": station.settings.get("url"),
                "key": "active" if registry.key(station.name) else "revoked",
            }
        )
    return pl.DataFrame(rows, infer_schema_length=None, strict=False)


def _number(cell: object, where: str) -> float:
    try:
        return float(str(cell).replace(",", "."))
    except ValueError:
        raise InputError(f"{where} is {cell!r}; give a number, with no unit") from None


def _site(row: Mapping[str, Any], origin: Site | None) -> Site | None:
    if row["latitude"] is None:
        return None
    altitude = row["altitude"] if row["altitude"] is not None else origin.altitude if origin else 0.0
    return Site(row["latitude"], row["longitude"], altitude)


def _given(details: StationDetails, names: Sequence[str]) -> dict[str, Any]:
    return {name: getattr(details, name) for name in names if getattr(details, name) is not None}


def _changed(station: Station, details: StationDetails) -> Station:
    changes = _given(details, ("tilt", "azimuth")) | (vars(details.site) if details.site else {})
    settings = dict(station.settings)
    front_end = _given(details, _FRONT_END)
    if details.sensor:
        changes["sensor"] = sensor_name(details.sensor)
        settings |= front_end_settings(changes["sensor"], **front_end)
    elif front_end:
        raise InputError(f"--{next(iter(front_end))} needs --sensor, and the rest of its front end")
    if details.ca_file:
        settings["ca_certificate"] = read_certificate(details.ca_file)
    named = {"wifi_ssid": details.wifi, "url": details.url}
    settings |= {name: text for name, text in named.items() if text is not None} | dict(details.settings)
    if details.wifi_password and not 8 <= len(details.wifi_password.encode()) <= 64:
        raise InputError("a Wi-Fi password has 8 to 64 characters; leave it empty for an open network")
    changes["settings"] = {name: value for name, value in settings.items() if value not in (None, "")}
    changed = dataclasses.replace(station, **changes, calibrations=_calibrations(station, details, settings))
    check_settings(changed)
    return changed


def _calibrations(
    station: Station, details: StationDetails, settings: Mapping[str, Any]
) -> list[Calibration]:
    """A fit belongs to one sensor and one sensitivity, so a change of either ends it."""
    corrections = _given(details, _CORRECTIONS)
    differs = any(
        settings.get(name) != station.settings.get(name) for name in ("sensitivity_uv", "offset_uv")
    )
    new_sensor = "sensitivity_uv" in station.settings and (differs or bool(details.sensor and details.since))
    if not (corrections or new_sensor):
        return list(station.calibrations)
    if new_sensor and details.since is None:
        raise InputError(
            "its sensitivity changes; say from when with --since DATE: the day the sensor was swapped, "
            "or the first day of its data if the old figure was a mistake"
        )
    if new_sensor:
        # With the sensitivity here, the archive is right whether or not the box has been flashed since.
        added = Calibration(
            since=details.since,
            sensitivity_uv=settings.get("sensitivity_uv"),
            offset_uv=settings.get("offset_uv", 0.0),
            note="new sensor or sensitivity",
            **corrections,
        )
        return [*station.calibrations, added]
    start = Calibration(since=details.since).start
    before = [each for each in station.calibrations if each.start <= start]
    first = dataclasses.replace(before[-1] if before else Calibration(), since=details.since)
    onward = [first, *station.calibrations[len(before) :]]
    return [*before, *(dataclasses.replace(each, **corrections) for each in onward)]
