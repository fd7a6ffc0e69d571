"""The stations of an archive: where they stand, their calibrations, and their keys."""

import dataclasses
import datetime as dt
import secrets
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

from pyrabox.core.batch import KEY_BYTES
from pyralog.archive.calibration import Calibration, check_range
from pyralog.archive.layout import file_name, make_folder, read_document, stations_in, write_document
from pyralog.archive.locking import locked
from pyralog.errors import InputError

_SECRET_SETTINGS = ("key", "wifi_password")


@dataclass(frozen=True)
class Station:
    """A place with a box. Degrees north and east, metres, and degrees from level and from north.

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

    def __post_init__(self) -> None:
        file_name(self.name)
        if (self.latitude is None) != (self.longitude is None):
            raise InputError(f"station {self.name!r} has half a position; give latitude and longitude")
        check_range("latitude", self.latitude or 0, -90, 90)
        check_range("longitude", self.longitude or 0, -180, 180)
        check_range("altitude", self.altitude or 0, -500, 9000)
        check_range("tilt", self.tilt or 0, 0, 180)
        check_range("azimuth", self.azimuth or 0, 0, 360)
        for name in set(self.settings) & set(_SECRET_SETTINGS):
            raise InputError(f"{name} is secret, and a station's settings are not; use Registry.set_secret")
        by_start = {each.start: each for each in self.calibrations}
        object.__setattr__(self, "calibrations", tuple(by_start[start] for start in sorted(by_start)))


class Registry:
    """The stations of one archive, as ``Archive.registry``. Each call reads the files afresh."""

    def __init__(self, root: Path) -> None:
        self._root = root

    def names(self) -> list[str]:
        """The registered stations, in order."""
        return stations_in(self._root / "stations", ".json")

    def __contains__(self, name: str) -> bool:
        return self._file("stations", name).is_file()

    def get(self, name: str) -> Station:
        """A registered station."""
        if name not in self:
            raise InputError(f"{self._root} has no station {name!r}; register it with pyralog station add")
        path = self._file("stations", name)
        document = read_document(path)
        try:
            calibrations = [
                Calibration(
                    **{**each, "since": each.get("since") and dt.datetime.fromisoformat(each["since"])}
                )
                for each in document.get("calibrations", [])
            ]
            return Station(**{**document, "name": name, "calibrations": calibrations})
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{path}: {error}; correct the file, or restore it from a backup") from None

    def add(self, *stations: Station, replace: bool = False) -> None:
        """Register stations and make their keys; none of them if one is refused.

        A station that is replaced keeps its key, or stays revoked.
        """
        with self._writing():
            for name, times in Counter(station.name for station in stations).items():
                if times > 1:
                    raise InputError(f"station {name!r} is given {times} times; give each its own name")
                if name in self and not replace:
                    raise InputError(f"station {name!r} is registered already; choose another name")
            for station in stations:
                if not self._file("keys", station.name).exists():
                    self._write_secret(station.name, "key", secrets.token_hex(KEY_BYTES))
                self._write(station)

    def add_calibration(self, name: str, calibration: Calibration) -> None:
        """Add a calibration. It takes the place of one with the same ``since``."""
        with self._writing():
            station = self.get(name)
            self._write(dataclasses.replace(station, calibrations=[*station.calibrations, calibration]))

    def key(self, name: str) -> bytes | None:
        """The key that signs the station's uploads; None if it is revoked or there is no such station."""
        text = self.secret(name, "key") if name in self else None
        if text is None:
            return None
        if len(text) != 2 * KEY_BYTES or text.lower().strip("0123456789abcdef"):
            raise InputError(f"{self._file('keys', name)} holds no usable key; replace the station's key")
        return bytes.fromhex(text)

    def replace_key(self, name: str) -> bytes:
        """Make a new key, which the box then needs. The old one stops working at once."""
        key = secrets.token_bytes(KEY_BYTES)
        self.set_secret(name, "key", key.hex())
        return key

    def revoke_key(self, name: str) -> None:
        """Refuse the station's uploads until it has a new key. Its data stays, and its card can be pulled."""
        self.set_secret(name, "key", None)

    def secret(self, name: str, setting: str) -> str | None:
        """A secret setting of the box, such as ``wifi_password``."""
        value = self._secrets(name).get(setting)
        return None if value is None else str(value)

    def set_secret(self, name: str, setting: str, value: str | None) -> None:
        """Keep a setting beside the key, in a file that its owner alone can read. None forgets it."""
        with self._writing():
            self.get(name)
            self._write_secret(name, setting, value)

    def _file(self, folder: str, name: str) -> Path:
        return self._root / folder / f"{file_name(name)}.json"

    @contextmanager
    def _writing(self) -> Iterator[None]:
        make_folder(self._root / "stations")
        with locked(self._root / "stations"):
            yield

    def _write(self, station: Station) -> None:
        calibrations = [
            {**vars(each), "since": each.since and each.since.isoformat()} for each in station.calibrations
        ]
        document = {**vars(station), "settings": dict(station.settings), "calibrations": calibrations}
        write_document(self._file("stations", station.name), document)

    def _secrets(self, name: str) -> dict[str, Any]:
        try:
            return read_document(self._file("keys", name))
        except FileNotFoundError:
            return {}

    def _write_secret(self, name: str, setting: str, value: str | None) -> None:
        write_document(self._file("keys", name), {**self._secrets(name), setting: value}, private=True)
