"""From a sensor's certificate and its front end to the settings that a box needs."""

from typing import Any

from pyrabox.core.settings import ADS1115_RANGES_V
from pyralog.errors import InputError

# Whether the output is a current, and the usual calibration and shunt where there is one.
_SENSORS: dict[str, tuple[bool, float | None, float | None]] = {
    "li200r": (True, None, 147.0),
    "sp110": (False, 200.0, None),
    "photodiode": (True, None, None),
    "voltage": (False, None, None),
}
_BRIGHTEST = 2000  # W/m², under the edge of a cloud
_OWN_ADC_TOP_V = 3.1
_OWN_ADC_LEAST_UV = 400  # for each W/m²: half a step


def sensor_name(text: str) -> str:
    """The name by which a sensor is known here; ``LI-200R`` is ``li200r``."""
    name = "".join(filter(str.isalnum, text.lower()))
    if name not in _SENSORS:
        raise InputError(f"unknown sensor {text!r}; choose {', '.join(_SENSORS)}")
    return name


def front_end_settings(
    sensor: str,
    *,
    calibration: float | None = None,
    shunt: float | None = None,
    converter: str = "ads1115",
    amplifier: float = 1.0,
    dark: float = 0.0,
) -> dict[str, Any]:
    """``converter``, ``sensitivity_uv``, ``offset_uv`` and the narrowest ``range_v`` that holds 2000 W/m².

    ``calibration`` is in µA per 1000 W/m² for a sensor with a ``shunt`` (Ω), and otherwise in µV per W/m².
    ``amplifier`` is the gain between it and the converter, and ``dark`` the µV there with no light.
    """
    gives_current, usual_calibration, usual_shunt = _SENSORS[sensor]
    calibration = usual_calibration if calibration is None else calibration
    shunt = usual_shunt if shunt is None else shunt
    if calibration is None:
        unit = "µA per 1000 W/m²" if gives_current else "µV per W/m²"
        raise InputError(f"sensor {sensor} needs --calibration, in {unit}")
    if gives_current != (shunt is not None):
        raise InputError(
            f"sensor {sensor} {'needs --shunt, in ohms' if gives_current else 'takes no --shunt'}"
        )
    for name, value in {"calibration": calibration, "shunt": shunt, "amplifier": amplifier}.items():
        if value is not None and not value > 0:
            raise InputError(f"{name} must be above 0; of a negative figure on a certificate, drop the sign")
    if sensor == "li200r" and not 30 <= calibration <= 200:
        raise InputError(f"an LI-200R gives about 75 µA per 1000 W/m², not {calibration:g}; check the unit")

    sensitivity = calibration * (1 if shunt is None else shunt / 1000) * amplifier
    top_v = (dark + _BRIGHTEST * sensitivity) / 1e6
    if top_v > _OWN_ADC_TOP_V:
        raise InputError(
            f"{_BRIGHTEST} W/m² would give {top_v:.3g} V, more than the converter takes; check the "
            "calibration's unit, or use a smaller shunt or gain"
        )
    if converter == "adc" and sensitivity < _OWN_ADC_LEAST_UV:
        raise InputError(
            f"{sensitivity:.3g} µV per W/m² is too little for the chip's own converter; use an ADS1115, "
            "or an amplifier and --amplifier GAIN"
        )
    settings = {"converter": converter, "sensitivity_uv": round(sensitivity, 4), "offset_uv": dark}
    if converter == "ads1115":
        settings["range_v"] = min((volts for volts in ADS1115_RANGES_V if volts >= top_v), default=0)
    return settings
