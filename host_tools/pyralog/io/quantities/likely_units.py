"""The unit in which values that are not possible would be, and the flag that says so."""

import datetime as dt
import math

from pyralog.io.quantities.units import Unit, find_unit, split_unit

# The more usual first: of two that fit alike, the earlier is named first.
_IRRADIANCE_UNITS = (
    "W/m2",
    "kW/m2",
    "kJ/m2",
    "J/m2",
    "MJ/m2",
    "kWh/m2",
    "Wh/m2",
    "J/cm2",
    "0.1 W/m2",
    "mW/m2",
)
_USUAL_PEAK, _USUAL_DAY = 800.0, 250.0  # W/m²


def column_flag(quantity: str, header: str, unit: str) -> str:
    """``--column`` with a unit, as a shell takes it."""
    name = split_unit(header)[0].strip() or header
    return "--column '{}'".format(f"{quantity}={name}[{unit}]".replace("'", "'\\''"))


def advise_irradiance_unit(
    quantity: str, header: str, unit: Unit | None, peak: float, step: dt.timedelta, clear: float | None = None
) -> str:
    """Advice for a column, read in ``unit``, that reaches ``peak``, where a clear sky gives ``clear``."""
    seconds = step.total_seconds()

    def watts(each: Unit | None) -> float:
        return 1.0 if each is None else each.scale / (seconds if each.summed else 1)

    known = clear is not None
    clear = clear or (_USUAL_DAY if seconds > 20 * 3600 else _USUAL_PEAK)
    ratios = {
        name: peak / watts(unit) * watts(find_unit(name)) / clear
        for name in _IRRADIANCE_UNITS
        if seconds >= 60 or "W/" in name
    }
    fitting = [name for name, ratio in ratios.items() if 0.1 < ratio < (1.35 if known else 1.7)]
    fitting = [name for name in fitting if not math.isclose(watts(find_unit(name)), watts(unit))]
    if not fitting:
        return f"check the sensor, or state the unit, as in {column_flag(quantity, header, 'J/m2')}"
    best, *others = sorted(fitting, key=lambda name: ratios[name] < 0.4)
    shown = [name.replace("m2", "m²") for name in (best, *others[:1]) if name == best or name[0] != "0"]
    return f"the unit is likely {' or '.join(shown)}: pass {column_flag(quantity, header, best)}"
