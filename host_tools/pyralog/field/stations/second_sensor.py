"""From what is said of a box's second sensor to its settings."""

from collections.abc import Mapping

from pyrabox.core.block import CHANNELS
from pyrabox.core.settings import ADS1115_RANGES_V
from pyralog.errors import InputError
from pyralog.field.stations.sensors import front_end_settings, sensor_name

QUANTITIES = CHANNELS[1:]
UNITS = {"poa_global": "W/m²", "temp_air": "°C", "temp_module": "°C"}
# µV for each kelvin, and at 0 °C, from the makers' datasheets.
_THERMOMETERS = {"tmp36": (10_000.0, 500_000.0), "mcp9700": (10_000.0, 500_000.0)}
_HOTTEST_C = 125
_SETTINGS = ("channel", "range_v", "sensitivity_uv", "offset_uv", "tilt", "azimuth")


def second_settings(
    before: Mapping[str, object],
    *,
    second: str | None = None,
    second_sensor: str | None = None,
    second_calibration: float | None = None,
    second_shunt: float | None = None,
    second_tilt: float | None = None,
    second_azimuth: float | None = None,
) -> dict[str, object]:
    """The settings that change, with None for those that go. ``before`` are the station's present ones."""
    front_end = {"calibration": second_calibration, "shunt": second_shunt}
    pose = {"tilt": second_tilt, "azimuth": second_azimuth}
    given = [
        name for name, value in {"sensor": second_sensor, **front_end, **pose}.items() if value is not None
    ]
    quantity = second or before.get("second_channel")
    if quantity in (None, "none"):
        if given:
            raise InputError(f"--second-{given[0]} needs --second: {', '.join(QUANTITIES)}")
        return {f"second_{name}": None for name in _SETTINGS if second}
    if quantity not in QUANTITIES:
        raise InputError(f"--second is {', '.join(QUANTITIES)} or none, not {quantity!r}")
    is_light, is_new = quantity == "poa_global", quantity != before.get("second_channel")
    changes: dict[str, object] = {**dict.fromkeys(_SETTINGS if is_new else ()), "channel": quantity}
    if second_sensor:
        changes |= (
            _pyranometer(second_sensor, **front_end) if is_light else _thermometer(second_sensor, given)
        )
    elif is_new or set(given) & set(front_end):
        kinds = "li200r, sp110, photodiode or voltage" if is_light else " or ".join(_THERMOMETERS)
        raise InputError(f"a second channel of {quantity} needs --second-sensor: {kinds}")
    if not is_light and set(given) & set(pose):
        raise InputError("--second-tilt and --second-azimuth are for --second poa_global")
    if is_light and is_new and None in pose.values():
        raise InputError("--second poa_global needs --second-tilt and --second-azimuth, in degrees")
    changes |= {name: value for name, value in pose.items() if value is not None}
    return {f"second_{name}": value for name, value in changes.items()}


def _pyranometer(sensor: str, calibration: float | None, shunt: float | None) -> dict[str, object]:
    try:
        settings = front_end_settings(sensor_name(sensor), calibration=calibration, shunt=shunt)
    except InputError as error:
        raise InputError("second " + str(error).replace("--", "--second-")) from None
    return {name: settings[name] for name in ("range_v", "sensitivity_uv", "offset_uv")}


def _thermometer(sensor: str, given: list[str]) -> dict[str, object]:
    name = "".join(filter(str.isalnum, sensor.lower()))
    if name not in _THERMOMETERS:
        raise InputError(f"unknown thermometer {sensor!r}; choose {' or '.join(_THERMOMETERS)}")
    if {"calibration", "shunt"} & set(given):
        raise InputError(
            f"a {name} takes no --second-calibration or --second-shunt; for another slope or offset, "
            "--set second_sensitivity_uv or second_offset_uv"
        )
    sensitivity, offset = _THERMOMETERS[name]
    range_v = min(volts for volts in ADS1115_RANGES_V if volts * 1e6 >= offset + _HOTTEST_C * sensitivity)
    return {"range_v": range_v, "sensitivity_uv": sensitivity, "offset_uv": offset}
