"""The dated calibrations that follow from a new sensor, sensitivity or correction."""

import dataclasses
import datetime as dt
import warnings
from collections.abc import Mapping
from typing import Any

from pyrabox.core.settings import Settings
from pyralog.archive import Calibration, Station
from pyralog.errors import InputError, PyralogWarning

_NOTE = "new sensor or sensitivity"


def response_of(settings: Mapping[str, Any]) -> dict[str, Any]:
    """``sensitivity_uv`` and ``offset_uv`` as a box with these settings has them."""
    box = Settings(dict(settings))
    return {"sensitivity_uv": box.sensitivity_uv, "offset_uv": box.offset_uv}


def has_later_sensor(station: Station, since: dt.date | None) -> bool:
    """Whether the sensor was changed again after ``since``."""
    start = Calibration(since=since).start
    return bool(since) and any(each.note == _NOTE and each.start > start for each in station.calibrations)


def with_sensor(
    station: Station, settings: Mapping[str, Any], since: dt.date | None, corrections: Mapping[str, Any]
) -> list[Calibration]:
    """A fit belongs to one sensor and one sensitivity, so a change of either ends it."""
    is_fitted = any(each.gain != 1 or each.offset or each.sensitivity_uv for each in station.calibrations)
    if since is None and (is_fitted or "sensitivity_uv" in station.settings):
        raise InputError(
            "its sensitivity changes; say from when with --since DATE: the day the sensor was swapped, "
            "or the first day of its data if the old figure was a mistake"
        )
    # With the sensitivity here, the archive is right whether or not the box has been flashed since.
    response = response_of(settings)
    added = Calibration(since=since, note=_NOTE, **response, **corrections)
    calibrations = [*(each for each in station.calibrations if each.start < added.start), added]
    later = [each for each in station.calibrations if each.start > added.start or since is None]
    while later and later[0].gain == 1 and not later[0].offset and later[0].note != _NOTE:
        calibrations.append(dataclasses.replace(later.pop(0), **response, **corrections))
    if later:
        message = (
            f"{station.name!r} has a later calibration, which still holds from {later[0].start:%Y-%m-%d}"
        )
        warnings.warn(message, PyralogWarning, stacklevel=2)
    # A later fit was made on the old sensitivity, and must not follow the box to its new one.
    old = response_of(station.settings)
    return [
        *calibrations,
        *(each if each.sensitivity_uv else dataclasses.replace(each, **old) for each in later),
    ]


def with_corrections(
    station: Station, since: dt.date | None, corrections: Mapping[str, Any]
) -> list[Calibration]:
    """They hold from ``since`` on, through later fits, until the next sensor after it."""
    start = Calibration(since=since).start
    before = [each for each in station.calibrations if each.start <= start]
    later = list(station.calibrations[len(before) :])
    onward = [dataclasses.replace(before[-1] if before else Calibration(), since=since)]
    while later and not (since and later[0].note == _NOTE):
        onward.append(later.pop(0))
    return [*before, *(dataclasses.replace(each, **corrections) for each in onward), *later]
