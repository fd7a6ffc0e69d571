"""Units as headers spell them, and the way from each to Pyralog's."""

import functools
import re
import unicodedata
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Unit:
    """Pyralog's value is ``value * scale + offset``, divided by the step in seconds if ``summed``."""

    kind: str
    scale: float = 1.0
    offset: float = 0.0
    summed: bool = False
    text: str = field(default="", compare=False)


_SPELLINGS = {
    "w/m вт/м2": Unit("irradiance"),  # the ² is lost when a file is saved as ASCII
    "kw/m квт/м2": Unit("irradiance", 1000),
    "btu/hft2 btu/h/ft2 btu/hr/ft2": Unit("irradiance", 3.154591),
    "ly langley langleys": Unit("irradiance", 41840, summed=True),
    "w watt watts": Unit("power", 1e-3),
    "kw": Unit("power"),
    "mw": Unit("power", 1e3),
    "gw": Unit("power", 1e6),
    "wh": Unit("power", 3.6, summed=True),
    "kwh": Unit("power", 3600, summed=True),
    "mwh": Unit("power", 3.6e6, summed=True),
    "c degc degreec degreesc celsius degreecelsius degreescelsius gradc oc": Unit("temperature"),
    "f degf degreef degreesf fahrenheit degreefahrenheit degreesfahrenheit of": Unit(
        "temperature", 5 / 9, -160 / 9
    ),
    "k degk kelvin": Unit("temperature", 1, -273.15),
    "m/s ms ms-1 mps meters/second meter/second m/sec": Unit("speed"),
    "km/h kmh kph kmh-1 kilometers/hour km/hour km/hr": Unit("speed", 1 / 3.6),
    "mph mp/h mi/h miles/hour mile/hour": Unit("speed", 0.44704),
    "kn kt kts knot knots": Unit("speed", 1852 / 3600),
    "% pct percent": Unit("share"),
    "fraction 0-1": Unit("share", 100),
    "okta oktas octa octas eighths achtel 1/8": Unit("share", 12.5),
    "tenths 1/10 10分比 10분위": Unit("share", 10),
    "m meter meters metre metres masl": Unit("length"),
    "km": Unit("length", 1000),
    "ft feet": Unit("length", 0.3048),
    "v mv uv vdc volt volts ma lux lx klux lum/ft2 μv μa μmol/s/m2 μmol/m2/s umol/m2/s umol/s/m2 mol/m2 "
    "hpa mbar mb inhg mmhg kpa pa mm mm/h mm/hr mm/day in/h inch inches hz counts": Unit("other"),
}
_UNITS = {spelling: unit for spellings, unit in _SPELLINGS.items() for spelling in spellings.split()}
_WATTS = {"w": 1, "watt": 1, "kw": 1e3, "kilowatt": 1e3, "mw": 1e-3}
_JOULES = {
    "j": 1, "joule": 1, "kj": 1e3, "mj": 1e6, "wh": 3600, "whr": 3600, "kwh": 3.6e6, "kwhr": 3.6e6,
    "cal": 4.184,
}  # fmt: skip
_SQUARE_METRES = {"m": 1, "meter": 1, "metre": 1, "cm": 1e-4, "ft": 0.3048**2}
_SECONDS = {"s": 1, "10min": 600, "min": 60, "h": 3600, "hr": 3600, "hour": 3600, "d": 86_400, "day": 86_400}
_AREA = "|".join(_SQUARE_METRES)
_PER_AREA = re.compile(rf"({'|'.join(_WATTS | _JOULES)})s?[/p]?(?:({_AREA})s?-?2|(?:sq|q|square)({_AREA}))")
_PER_TIME = re.compile(rf"(.+?)(?:/({'|'.join(_SECONDS)})|({'|'.join(_SECONDS)})-1)")
# After a name and with no bracket, these are more likely a sensor's letter or an ordinary word.
_ONLY_SET_APART = {"m", "v", "w", "k", "c", "f", "of", "oc", "ma", "pa", "uv", "ly", "kt", "0-1", "mm", "mb"}


@functools.lru_cache(maxsize=4096)
def find_unit(text: str) -> Unit | None:
    """The unit that ``text`` spells, if it is one."""
    tenths = re.fullmatch(r"\W*(0[.,]0*1) ?([^\d].*)", text)
    unit = _spelled(tenths[2] if tenths else text)
    if unit is None:
        return None
    factor = float(tenths[1].replace(",", ".")) if tenths else 1
    return replace(unit, scale=unit.scale * factor, text=text.strip("()[], "))


def _spelled(text: str) -> Unit | None:
    plain = unicodedata.normalize("NFKC", text.replace("º", "°")).lower().replace("−", "-")
    plain = plain.replace("w-h", "wh")
    plain = re.sub(r"[\s^*·⋅.°_()\[\]{}?\ufffd]", "", plain.replace("per ", "/").replace("_per_", "/"))
    if unit := _UNITS.get(plain) or _per_area(plain):
        return unit
    rate = _PER_TIME.fullmatch(plain[:40])
    energy = rate and (_UNITS.get(rate[1]) or _per_area(rate[1]))
    if rate and energy and energy.summed:
        return Unit(energy.kind, energy.scale / _SECONDS[rate[2] or rate[3]])
    return None


def _per_area(plain: str) -> Unit | None:
    match = _PER_AREA.fullmatch(plain)
    if not match:
        return None
    scale = (_WATTS | _JOULES)[match[1]] / _SQUARE_METRES[match[2] or match[3]]
    return Unit("irradiance", scale, summed=match[1] in _JOULES)


def split_unit(header: str) -> tuple[str, Unit | None]:
    """A header less its unit, and that unit: from ``GHI [W/m²]``, ``Temp, °F`` or ``SlrkW_Avg``."""
    for match in re.finditer(r"\[[^\[\]]*\]|\([^()]*\)|,[^,(\[]*|°\s?[CFK]\b|%", header):
        if unit := find_unit(match[0].lstrip(",")):
            return f"{header[: match.start()]} {header[match.end() :]}", unit
    name, dash, last = header.rpartition(" - ")
    if dash and (unit := find_unit(last)) and (len(last) > 1 or _letter_suits(unit, name)):
        return name, unit
    if campbell := re.match(r"(?i)slr(?:fd|tf)?_?(k?w|[km]j)(?![a-z])", header):
        return f"solar {header[campbell.end() :]}", find_unit(f"{campbell[1]}/m2")
    words = re.split(r"[\s_]+", header.strip())[:12]
    for count in (3, 2, 1):
        leading = len(words) == count or "/" in words[0]
        for first in range(0 if leading else 1, len(words) - count + 1):
            text = " ".join(words[first : first + count])
            unit = find_unit(text.lstrip("/"))
            if unit and (text.lower() not in _ONLY_SET_APART or _letter_suits(unit, header)):
                return " ".join(words[:first] + words[first + count :]), unit
    return header, None


def _letter_suits(unit: Unit, header: str) -> bool:
    names = {"temperature": "temp|dew|air", "power": "power|load|demand", "length": r"alt|elev|height|^[xy]_"}
    return unit.kind in names and bool(re.search(names[unit.kind], header, re.IGNORECASE))
