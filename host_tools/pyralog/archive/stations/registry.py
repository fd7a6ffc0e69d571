"""The stations of an archive: where they stand, their calibrations, and their keys."""

import dataclasses
import datetime as dt
import os
import secrets
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, Literal

from pyrabox.core.batch import KEY_BYTES
from pyralog.archive.layout import (
    file_name,
    make_folder,
    parquet_folder,
    read_document,
    stations_in,
    write_document,
)
from pyralog.archive.locking import locked
from pyralog.archive.stations import routes
from pyralog.archive.stations.calibration import Calibration
from pyralog.archive.stations.station import Station as Station
from pyralog.archive.stations.station import from_document, to_document
from pyralog.atomic import delete
from pyralog.errors import InputError

KeyState = Literal["active", "revoked", "lost", "damaged"]


@lru_cache(maxsize=4096)  # making a path takes longer than reading its file
def _path_of(root: Path, folder: str, name: str) -> Path:
    return root / folder / f"{file_name(name)}.json"


class Registry:
    """The stations of one archive, as ``Archive.registry``. Each call reads the files afresh."""

    def __init__(self, root: Path, write_parquet: Callable[[list[str]], object] | None = None) -> None:
        self._root = root
        self._write_parquet = write_parquet

    def names(self) -> list[str]:
        """The registered stations, in order."""
        return stations_in(self._root / "stations", ".json")

    def __contains__(self, name: str) -> bool:
        return self._file("stations", name).is_file()

    def get(self, name: str) -> Station:
        """A registered station."""
        if name not in self:
            now = routes.successor(self._root, name)
            advice = "register it with pyralog station add" if now == name else f"it is now called {now!r}"
            raise InputError(f"{self._root} has no station {name!r}; {advice}")
        path = self._file("stations", name)
        document = read_document(path)
        try:
            return from_document(name, document)
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{path}: {error}; correct the file, or restore it from a backup") from None

    def add(self, *stations: Station, replace: bool = False) -> None:
        """Register stations and make their keys; none of them if one is refused.

        A station that is replaced keeps its key, or stays without one.
        """
        with self._writing() as outdated:
            for name, times in Counter(station.name for station in stations).items():
                if times > 1:
                    raise InputError(f"station {name!r} is given {times} times; give each its own name")
                if name in self and not replace:
                    raise InputError(f"station {name!r} is registered already; choose another name")
            for station in stations:
                if station.name not in self and not self._file("keys", station.name).exists():
                    self._write_secret(station.name, "key", secrets.token_hex(KEY_BYTES))
                self._write(station, outdated)

    def prepare_key(self, name: str, *, like: str) -> None:
        """Make the key of a station that is about to be registered, with the Wi-Fi password of another."""
        password = self.secret(like, "wifi_password") if self.key_state(like) != "damaged" else None
        document = {"key": secrets.token_hex(KEY_BYTES), "wifi_password": password}
        write_document(self._file("keys", name), document, private=True)

    def add_calibration(self, name: str, calibration: Calibration) -> None:
        """Add a calibration. It takes the place of one with the same ``since``."""
        with self._writing() as outdated:
            station = self.get(name)
            calibrations = [*station.calibrations, calibration]
            self._write(dataclasses.replace(station, calibrations=calibrations), outdated)

    def key(self, name: str) -> bytes | None:
        """The key that signs the station's uploads; None if there is none, or no such station."""
        text = self.secret(name, "key") if name in self else None
        if text is None:
            return None
        if len(text) != 2 * KEY_BYTES or text.lower().strip("0123456789abcdef"):
            raise InputError(f"{self._file('keys', name)} holds no usable key; replace the station's key")
        return bytes.fromhex(text)

    def key_state(self, name: str) -> KeyState:
        """A key is revoked on purpose. It is lost if its file is gone, as from a backup without ``keys/``."""
        try:
            if self.key(name):
                return "active"
            return "revoked" if "key" in self._secrets(name) else "lost"
        except InputError:
            return "damaged"

    def why_no_key(self, name: str) -> str:
        """The cause, for a station that has no usable key."""
        name = routes.successor(self._root, name)
        if name not in self:
            return "the station is not registered"
        file = f"keys/{self._file('keys', name).name}"
        causes = {
            "lost": f"the archive has lost the station's key ({file})",
            "damaged": f"the archive's copy of the station's key is damaged ({file})",
        }
        return causes.get(self.key_state(name), "the station's key is revoked")

    def signers(self, name: str) -> list[tuple[str, bytes]]:
        """The stations whose box may call itself ``name``, with their keys: its own, and any renamed one."""
        found = []
        for station in dict.fromkeys([name, *routes.route_of(self._root, name).heirs]):
            with suppress(InputError):
                if key := self.key(station):
                    found.append((station, key))
        return found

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
        return _path_of(self._root, folder, name)

    @contextmanager
    def _writing(self) -> Iterator[list[str]]:
        """Yields a list for the stations whose Parquet is to be written again."""
        outdated: list[str] = []
        make_folder(self._root / "stations")
        with locked(self._root / "stations"):
            yield outdated
        if outdated and self._write_parquet:
            self._write_parquet(outdated)

    def _write(self, station: Station, outdated: list[str]) -> None:
        # The files go first, so that no kill leaves one with the numbers of the old calibration.
        for file in self._outdated_by(station):
            delete(file)
            outdated.append(station.name)
        write_document(self._file("stations", station.name), to_document(station))
        with suppress(OSError):
            os.utime(self._root / "blocks" / file_name(station.name))  # its position picks one of two boxes

    def _outdated_by(self, station: Station) -> list[Path]:
        """The Parquet files whose ``ghi`` changes."""
        before = Station(station.name)
        with suppress(InputError):
            before = self.get(station.name)
        outdated = []
        for file in parquet_folder(self._root, station.name).glob("????-??-??.parquet"):
            with suppress(ValueError):
                day = dt.date.fromisoformat(file.stem)
                if before.basis(day) != station.basis(day):
                    outdated.append(file)
        return outdated

    def _secrets(self, name: str) -> dict[str, Any]:
        try:
            return read_document(self._file("keys", name))
        except FileNotFoundError:
            return {}

    def _write_secret(self, name: str, setting: str, value: str | None) -> None:
        try:
            others = self._secrets(name)
        except InputError:
            if setting != "key":
                raise
            others = {}  # a new key is the way out of a damaged file
        write_document(self._file("keys", name), {**others, setting: value}, private=True)
