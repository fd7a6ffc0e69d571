"""``pyralog station``."""

import dataclasses
import getpass
import json
import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder, Since
from pyralog.cli.options import AsJson
from pyralog.cli.output import show, show_json, show_table
from pyralog.errors import InputError
from pyralog.site import Site

_PASSWORD = "PYRALOG_WIFI_PASSWORD"
_Name = Annotated[str, typer.Argument(metavar="NAME", help="The station.")]


def _option(metavar: str, description: str) -> Any:
    return typer.Option(metavar=metavar, help=description)


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    app.add_typer(
        group,
        name="station",
        help="Register stations, and replace or revoke their keys.",
        epilog="Example: pyralog station add roof --site 39.74,-105.18,1829 --sensor sp110",
    )
    example = "Example: pyralog station"
    group.command(epilog=f"{example} add roof --site 39.74,-105.18 --sensor li200r --calibration 75.2")(add)
    group.command("list", epilog=f"{example} list --json")(show_all)
    group.command(epilog=f"{example} replace-key roof")(replace_key)
    group.command(epilog=f"{example} revoke-key roof")(revoke_key)


def add(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Up to 32 bytes.")] = None,
    stations: Annotated[
        Path | None, _option("FILE", "Add each row of a stations file. Its columns override these options.")
    ] = None,
    archive: ArchiveFolder = DEFAULT_ARCHIVE,
    site: Annotated[
        str | None, _option("LAT,LON[,ALT]", "Position; or the origin of a file's x and y. Default: by GPS.")
    ] = None,
    tilt: Annotated[float | None, _option("DEGREES", "Of the sensor, from level.")] = None,
    azimuth: Annotated[float | None, _option("DEGREES", "Where it leans to; 180 is south.")] = None,
    sensor: Annotated[str | None, _option("KIND", "li200r, sp110, photodiode or voltage.")] = None,
    calibration: Annotated[
        float | None, _option("VALUE", "µA per 1000 W/m² (li200r, photodiode), or else µV per W/m².")
    ] = None,
    shunt: Annotated[float | None, _option("OHMS", "Across the sensor; 147 for an li200r.")] = None,
    converter: Annotated[str | None, _option("ads1115|adc", "adc is the chip's own.")] = None,
    amplifier: Annotated[float | None, _option("GAIN", "Between sensor and converter.")] = None,
    dark: Annotated[float | None, _option("MICROVOLTS", "At the converter, with no light.")] = None,
    temperature_coefficient: Annotated[
        float | None, _option("FRACTION", "Rise of the response for each kelvin above 25 °C.")
    ] = None,
    cosine_response: Annotated[
        str | None, _option("ZENITH=RESPONSE,...", "As in 0=1,60=0.99,80=0.93, where 1 is ideal.")
    ] = None,
    since: Since = None,
    wifi: Annotated[
        str | None, _option("SSID", f"The network. Its password is asked for, or read from ${_PASSWORD}.")
    ] = None,
    url: Annotated[str | None, _option("URL", "The receiver, as the box reaches it.")] = None,
    ca_file: Annotated[Path | None, _option("FILE", "The root certificate of an https receiver.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="SETTING=VALUE", help="Any other setting of the box. Repeatable."),
    ] = None,
    update: Annotated[
        bool, typer.Option("--update", help="Change a registered station. Its key and the rest stay.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Register a station, or a file of them, and make each one's key."""
    from pyralog.field import StationDetails, add_stations, list_stations, read_station_details

    if name and not stations and Path(name).suffix and Path(name).is_file():
        stations = Path(name)
        name = None
    if (name is None) == (stations is None):
        raise InputError("give either a station's NAME or --stations FILE")
    details = StationDetails(
        site=None if site is None else Site.parse(site),
        tilt=tilt,
        azimuth=azimuth,
        sensor=sensor,
        calibration=calibration,
        shunt=shunt,
        converter=converter,
        amplifier=amplifier,
        dark=dark,
        temperature_coefficient=temperature_coefficient,
        cosine_response=None if cosine_response is None else _angles(cosine_response),
        since=since,
        wifi=wifi,
        url=url,
        ca_file=ca_file,
        settings=dict(map(_setting, settings or ())),
    )
    wanted = read_station_details(stations, details) if stations else {name or "": details}
    passwords = {
        ssid: _password(ssid) for ssid in sorted({each.wifi for each in wanted.values() if each.wifi})
    }
    for station, each in wanted.items():
        wanted[station] = dataclasses.replace(each, wifi_password=passwords.get(each.wifi or ""))
    add_stations(archive, wanted, update=update)
    _print([row for row in list_stations(archive).to_dicts() if row["station"] in wanted], as_json)


def show_all(archive: ArchiveFolder = DEFAULT_ARCHIVE, as_json: AsJson = False) -> None:
    """List the registered stations."""
    from pyralog.field import list_stations

    _print(list_stations(archive).to_dicts(), as_json)


def replace_key(name: _Name, archive: ArchiveFolder = DEFAULT_ARCHIVE) -> None:
    """Give a station a new key. The old one stops working at once."""
    from pyralog.archive import Archive

    Archive(archive).registry.replace_key(name)
    show(f"{name} has a new key. Flash its box again; until then it logs, and its uploads wait.")


def revoke_key(name: _Name, archive: ArchiveFolder = DEFAULT_ARCHIVE) -> None:
    """Refuse a station's uploads, as when its box is stolen. Its data stays."""
    from pyralog.archive import Archive

    Archive(archive).registry.revoke_key(name)
    show(f"The key of {name} is revoked. If its box is lost, change the Wi-Fi password too.")


def _print(rows: list[dict[str, Any]], as_json: bool) -> None:
    if as_json:
        show_json({"stations": rows})
    elif not rows:
        show("No station is registered; start with pyralog station add.")
    else:
        filled = [name for name in rows[0] if any(row[name] is not None for row in rows)]
        for row in rows:
            row.update(
                {name: f"{row[name]:.5f}" for name in ("latitude", "longitude") if row[name] is not None}
            )
        show_table([{name: row[name] for name in filled} for row in rows])


def _password(ssid: str) -> str:
    """Never a flag, which other users could read in the list of processes and in the shell's history."""
    if _PASSWORD in os.environ:
        return os.environ[_PASSWORD]
    if not sys.stdin.isatty():
        raise InputError(f"the network {ssid!r} needs its password in ${_PASSWORD}; empty if it is open")
    return getpass.getpass(f"Password of {ssid!r} (empty if it is open): ")


def _setting(pair: str) -> tuple[str, Any]:
    name, equals, text = pair.partition("=")
    if not equals:
        raise InputError("--set takes SETTING=VALUE, as in --set flush_s=10")
    if name in ("key", "wifi_password"):
        raise InputError(
            f"{name} is secret and cannot be a flag; keys are made, and --wifi asks for a password"
        )
    try:
        return name, json.loads(text.lower())
    except ValueError:
        return name, text


def _angles(text: str) -> list[tuple[float, float]]:
    try:
        pairs = [pair.split("=") for pair in text.split(",") if pair]
        return [(float(zenith), float(response)) for zenith, response in pairs]
    except ValueError:
        raise InputError(f"--cosine-response {text!r} is not like 0=1,60=0.99,80=0.93") from None
