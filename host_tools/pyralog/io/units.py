"""Units as headers spell them, and the way from each to Pyralog's."""

import re
import unicodedata
from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    """Pyralog's value is ``value * scale + offset``, divided by the step in seconds if ``summed``."""

    kind: str
    scale: float = 1.0
    offset: float = 0.0
    summed: bool = False


_SPELLINGS = {
    "w/m2 wm2 wm-2 w/sqm watt/m2 watts/m2 wpm2 w/qm вт/м2": Unit("irradiance"),
    "kw/m2 kwm2 kwm-2 квт/м2": Unit("irradiance", 1000),
    "mw/cm2": Unit("irradiance", 10),
    "btu/hft2 btu/h/ft2 btu/hr/ft2": Unit("irradiance", 3.154591),
    "wh/m2 whr/m2 whm2 whm-2": Unit("irradiance", 3600, summed=True),
    "kwh/m2 kwhr/m2 kwhm2 kwhm-2": Unit("irradiance", 3.6e6, summed=True),
    "j/m2 jm2 jm-2": Unit("irradiance", summed=True),
    "kj/m2 kjm2 kjm-2": Unit("irradiance", 1e3, summed=True),
    "mj/m2 mjm2 mjm-2": Unit("irradiance", 1e6, summed=True),
    "j/cm2 jcm2 jcm-2": Unit("irradiance", 1e4, summed=True),
    "ly langley langleys": Unit("irradiance", 41840, summed=True),
    "w watt watts": Unit("power", 1e-3),
    "kw": Unit("power"),
    "mw": Unit("power", 1e3),
    "wh": Unit("power", 3.6, summed=True),
    "kwh": Unit("power", 3600, summed=True),
    "mwh": Unit("power", 3.6e6, summed=True),
    "c degc degreesc celsius oc": Unit("temperature"),
    "f degf degreesf fahrenheit of": Unit("temperature", 5 / 9, -160 / 9),
    "k degk kelvin": Unit("temperature", 1, -273.15),
    "m/s ms ms-1 mps meters/second": Unit("speed"),
    "km/h kmh kph kmh-1": Unit("speed", 1 / 3.6),
    "mph mp/h mi/h": Unit("speed", 0.44704),
    "kn kt kts knots": Unit("speed", 1852 / 3600),
    "% pct percent": Unit("share"),
    "fraction 0-1": Unit("share", 100),
    "okta oktas octa octas eighths achtel 1/8": Unit("share", 12.5),
    "tenths 1/10": Unit("share", 10),
    "m meter meters metre metres masl": Unit("length"),
    "km": Unit("length", 1000),
    "ft feet": Unit("length", 0.3048),
    "v mv uv vdc volt volts ma lux lx klux lum/ft2 μv μa μmol/s/m2 μmol/m2/s umol/m2/s umol/s/m2 mol/m2 "
    "hpa mbar kpa pa mm hz counts": Unit("other"),
}
_UNITS = {spelling: unit for spellings, unit in _SPELLINGS.items() for spelling in spellings.split()}
# After a name and with no bracket, these are more likely a sensor's letter or an ordinary word.
_ONLY_SET_APART = {"m", "v", "w", "k", "c", "f", "of", "oc", "ma", "pa", "uv", "ly", "kt", "0-1", "mm"}


def find_unit(text: str) -> Unit | None:
    """The unit that ``text`` spells, if it is one."""
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).lower().replace("−", "-")
    plain = re.sub(r"[\s^*·⋅.°_()\[\]{}?\ufffd]", "", plain.replace("per ", "/").replace("_per_", "/"))
    return _UNITS.get("w/m2" if plain == "w/m" else "kw/m2" if plain == "kw/m" else plain)


def split_unit(header: str) -> tuple[str, Unit | None]:
    """A header less its unit, and that unit: from ``GHI [W/m²]``, ``Temp, °F`` or ``SlrkW_Avg``."""
    for match in re.finditer(r"\[[^\[\]]*\]|\([^()]*\)|,[^,(\[]*|°\s?[CFK]\b|%", header):
        if unit := find_unit(match[0].lstrip(",")):
            return f"{header[: match.start()]} {header[match.end() :]}", unit
    if campbell := re.match(r"(?i)slr(?:fd|tf)?_?(k?w|[km]j)(?![a-z])", header):
        return f"solar {header[campbell.end() :]}", find_unit(f"{campbell[1]}/m2")
    words = re.split(r"[\s_]+", header.strip())[:12]
    for count in (3, 2, 1):
        for first in range(0 if len(words) == count else 1, len(words) - count + 1):
            text = " ".join(words[first : first + count])
            unit = find_unit(text.lstrip("/"))
            if unit and (text.lower() not in _ONLY_SET_APART or _letter_suits(unit, header)):
                return " ".join(words[:first] + words[first + count :]), unit
    return header, None


def _letter_suits(unit: Unit, header: str) -> bool:
    names = {"temperature": "temp|dew|air", "power": "power|load|demand", "length": r"alt|elev|height|^[xy]_"}
    return unit.kind in names and bool(re.search(names[unit.kind], header, re.IGNORECASE))
