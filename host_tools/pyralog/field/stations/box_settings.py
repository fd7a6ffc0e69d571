"""The files that make a box one station: ``settings.json``, and the certificate that its uploads trust."""

import datetime as dt
import json
import ssl
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyrabox.core.settings import FORMAT, Settings
from pyralog.archive import Archive, Station
from pyralog.batteries import battery_of
from pyralog.errors import InputError, PyralogWarning
from pyralog.site import Site
from pyralog.solar import monthly_turbidity

CA_FILE = "ca.der"
HOST_ONLY = ("battery", "ca_certificate")  # a box gets what follows from these
_DERIVED = ("format", "station", "latitude", "longitude", "altitude", "ca_file")
# A GPS date before ``built`` is taken for a week rollover, so this computer's clock may be this far ahead.
_BUILT_MARGIN = dt.timedelta(days=30)
_LARGEST_CERTIFICATE = 1 << 16


def box_files(archive: Archive, name: str, board: Mapping[str, Any]) -> dict[str, bytes]:
    """Name and content of each file. The key and the Wi-Fi password go only to a box that will upload."""
    station = archive.registry.get(name)
    document = box_settings(station)
    key = archive.registry.key(name)
    files = {"board.json": json.dumps(board).encode()}
    if "url" in document and not (board["wifi"] and key):
        why = archive.registry.why_no_key(name) if board["wifi"] else "this board has no Wi-Fi"
        warnings.warn(f"station {name!r} will only log: {why}", PyralogWarning, stacklevel=2)
        del document["url"]
    if key and "url" in document:
        document |= {"key": key.hex(), "wifi_password": archive.registry.secret(name, "wifi_password") or ""}
        if "ca_file" in document:
            files[CA_FILE] = ssl.PEM_cert_to_DER_cert(station.settings["ca_certificate"])
    if station.latitude is not None and station.longitude is not None:
        months = monthly_turbidity(Site(station.latitude, station.longitude, station.altitude or 0))
        document.setdefault("turbidity", [round(month, 3) for month in months])
    document.setdefault("built", (dt.datetime.now(dt.UTC).date() - _BUILT_MARGIN).isoformat())
    if problems := Settings(document).problems:
        raise InputError(f"station {name!r}: {'; '.join(problems)}; correct it with station add --update")
    # Not escaped, since MicroPython's json does not join surrogate pairs.
    return files | {"settings.json": json.dumps(document, ensure_ascii=False).encode()}


def check_settings(station: Station) -> None:
    """Refuse settings that the firmware would."""
    for name in set(station.settings) & set(_DERIVED):
        raise InputError(f"{name} cannot be set directly; see pyralog station add --help")
    if station.settings.get("url") and not station.settings.get("wifi_ssid"):
        raise InputError("--url needs --wifi, the name of the network")
    if str(station.settings.get("url")).startswith("https:") and "ca_certificate" not in station.settings:
        raise InputError("an https --url needs --ca-file, the root certificate that vouches for the receiver")
    if len(str(station.settings.get("wifi_ssid", "")).encode()) > 32:
        raise InputError("the name of a Wi-Fi network has at most 32 bytes")
    if problems := Settings(box_settings(station) | {"key": "0" * 64}).problems:
        raise InputError("; ".join(problems))


def check_password(password: str | None) -> None:
    """Refuse one that no Wi-Fi network can have."""
    if password and not 8 <= len(password.encode()) <= 64:
        raise InputError("a Wi-Fi password has 8 to 64 characters; leave it empty for an open network")


def read_certificate(path: Path) -> str:
    """The one certificate of a PEM or DER file, as PEM."""
    with path.open("rb") as file:
        content = file.read(_LARGEST_CERTIFICATE)
    try:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        if content.count(b"-----BEGIN") == 1:
            text = content[content.index(b"-----BEGIN") :].decode().strip()
            content = ssl.PEM_cert_to_DER_cert(text)
        context.load_verify_locations(cadata=content)
    except (ValueError, ssl.SSLError):
        raise InputError(
            f"{path} is not one certificate in PEM or DER; give the root that vouches for the receiver"
        ) from None
    return ssl.DER_cert_to_PEM_cert(content)


def box_settings(station: Station) -> dict[str, Any]:
    """What ``settings.json`` takes from the registered station, secrets aside."""
    place = {"latitude": station.latitude, "longitude": station.longitude, "altitude": station.altitude}
    document = {"format": FORMAT, "station": station.name, **place, **station.settings}
    battery = battery_of(station.settings)
    document.pop("battery", None)
    document = {"battery_low_v": battery.low_v, "battery_resume_v": battery.resume_v} | document
    if document.pop("ca_certificate", None):
        document["ca_file"] = CA_FILE
    return {name: value for name, value in document.items() if value is not None}
