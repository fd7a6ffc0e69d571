"""netCDF series at stations, by the CF conventions and as PyrNet and ARM write them."""

import datetime as dt
import math
import re
from dataclasses import replace
from typing import TYPE_CHECKING, get_args

import polars as pl

from pyralog.errors import InputError
from pyralog.io import limits
from pyralog.io.formats.stating import described, site_of
from pyralog.io.messages import listing
from pyralog.io.quantities.units import find_unit
from pyralog.io.quantities.vocabulary import KINDS, STANDARD_NAMES
from pyralog.io.text.netcdf import LABEL, Variable, attribute, open_netcdf, values_of
from pyralog.io.text.sheet import Column, Sheet, sheet_of_frame
from pyralog.io.text.unpacking import check_expansion
from pyralog.io.times.zones import find_zone
from pyralog.site import Label

if TYPE_CHECKING:
    from netCDF4 import Dataset

NAME = "netCDF"
_MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
# Variables' names come before standard names, since PyrNet gives its tilted sensor that of the level one.
_NAMES = {
    **{quantity: quantity for quantity in KINDS},
    "gti": "poa_global",
    **dict.fromkeys(("down_short_hemisp", "BestEstimate_down_short_hemisp", "rsds", "swd"), "ghi"),
    **dict.fromkeys(("short_direct_normal", "bni"), "dni"),
    **dict.fromkeys(("down_short_diffuse_hemisp", "dif"), "dhi"),
    **dict.fromkeys(("ta", "temp_mean", "t2"), "temp_air"),
    **dict.fromkeys(("rh", "rh_mean"), "relative_humidity"),
    **dict.fromkeys(("wspd_arith_mean", "ws"), "wind_speed"),
}
_STANDARD = {name: quantity for quantity, name in STANDARD_NAMES.items()} | {
    "downwelling_shortwave_flux_in_air": "ghi"
}
_SECONDS = {
    "nano": 1e-9,
    "micr": 1e-6,
    "mill": 1e-3,
    "seco": 1,
    "sec": 1,
    "s": 1,
    "minu": 60,
    "hour": 3600,
    "days": 86_400,
    "day": 86_400,
}
_NO_READING = r"(a?qc|source)_.*|time_offset|lat(itude)?|lon(gitude)?|alt(itude)?"
_PLACES = {"latitude": "lat", "longitude": "lon", "altitude": "alt"}


def from_bytes(content: bytes, source: str) -> Sheet | None:
    """Every variable over time, or over time and station. Values that ARM's checks call bad are gaps."""
    if not content.startswith(_MAGIC):
        return None
    with open_netcdf(content, source) as file:
        clock, time = _time(file, source)
        along, across = clock.dimensions[0], _station_dimension(file, clock, source)
        series = {
            name: variable
            for name, variable in file.variables.items()
            if variable is not clock and _is_series(variable, along, across)
        }
        stations = _stations(file, across)
        count = len(time) * len(stations or [""])
        check_expansion(source, len(content), 8 * count * (len(series) + 2), limits.TABLE_BYTES)
        flags = [name for name in series if re.fullmatch(_NO_READING, name)]
        rows = pl.int_range(count, eager=True)
        table = pl.DataFrame(
            [time.gather(rows % len(time)).alias("time")]
            + [_checked(file, series[name], along, count).alias(name) for name in series if name not in flags]
        )
        sheet = _described(sheet_of_frame(table, source), series)
        for name in flags:
            sheet = sheet.adding(name, pl.lit(None), Column(unused=True))
        sheet = replace(sheet, timing={"stamp": 0}, label=_label(file, clock, time))
        places = zip(
            *(_coordinate(file, name, across, len(stations or [""])) for name in _PLACES), strict=True
        )
        sites = [
            None
            if north is None or east is None
            else site_of(source, north, (east + 180) % 360 - 180 if east > 180 else east, up)
            for north, east, up in places
        ]
        if not stations:
            return replace(sheet, site=sites[0], station=_facility(file))
        sheet = replace(
            sheet.adding("station", pl.Series(stations).gather(rows // len(time))), station=len(sheet.names)
        )
        if attribute(file, "source").startswith("Pyralog"):
            # The rows of a long table that this layout had to fill in.
            sheet = sheet.keeping(
                table.select(pl.any_horizontal(pl.exclude("time").is_not_null())).to_series()
            )
        return replace(sheet, sites={name: site for name, site in zip(stations, sites, strict=True) if site})


def _time(file: "Dataset", source: str) -> tuple[Variable, pl.Series]:
    if attribute(file, "processing_level") == "l1a":
        raise InputError(
            f"{source} is PyrNet's level 1a, in volts; make level 1b of it with: pyrnet process l1b"
        )
    timed = [
        v for v in file.variables.values() if len(v.dimensions) == 1 and " since " in attribute(v, "units")
    ]
    if not timed:
        raise InputError(
            f"{source} has no variable of times among {listing(list(file.variables))}; save it as CSV"
        )
    clock = max(timed, key=lambda variable: (variable.name == "time", variable.size))
    if clock.size > limits.CELLS // 5:
        raise InputError(f"{source} has more than the limit of {limits.CELLS // 5:,} times; split it")
    if attribute(clock, "calendar").lower() not in ("", "standard", "gregorian", "proleptic_gregorian"):
        raise InputError(
            f"{source} has a model's calendar, {attribute(clock, 'calendar')}; convert it to the standard one"
        )
    return clock, _instants(values_of(clock), attribute(clock, "units"))


def _instants(counts: pl.Series, units: str) -> pl.Series:
    """From units such as ``seconds since 2019-01-01 00:00:00 0:00``."""
    match = re.fullmatch(
        r"(\w+) since (\d+)-(\d+)-(\d+)(?:[ T]+(\d+)(?::(\d+))?(?::([\d.]+))?)? *(.*)", units.strip()
    )
    if not match:
        raise ValueError(f"{units!r} is not a unit of time")
    zone = find_zone(re.sub(r"^(\d)", r"+\1", match[8]) or "UTC")
    if not isinstance(zone, dt.timedelta):
        raise ValueError(f"{match[8]!r} is not an offset from UTC")
    hour, minute, second = (float(part or 0) for part in match.groups()[4:7])
    origin = dt.datetime(int(match[2]), int(match[3]), int(match[4]), tzinfo=dt.UTC) - zone
    origin += dt.timedelta(hours=hour, minutes=minute, seconds=second)
    seconds = _SECONDS[match[1].lower()[:4]]
    # A fraction of an hour or a day is not exact in binary.
    grain = 1e3 if seconds > 1 else 1
    micros = ((counts * (seconds * 1e6 / grain)).round() * grain).cast(pl.Int64, strict=False)
    return pl.select(pl.lit(origin) + micros.cast(pl.Duration("us"))).to_series()


def _station_dimension(file: "Dataset", clock: Variable, source: str) -> str | None:
    """The dimension beside time. One of any length but 1 must be that of stations, and not a grid's."""
    known = [v for v in file.variables.values() if _quantity(v) and clock.dimensions[0] in v.dimensions]
    for variable in known or file.variables.values():
        others = [name for name in variable.dimensions if name != clock.dimensions[0]]
        named = [
            name for name in others if re.match(r"(?i)n?_?(stat|site|sensor|loc|point|timeseries)", name)
        ]
        if named and clock.dimensions[0] in variable.dimensions:
            return str(named[0])
        if known and math.prod(len(file.dimensions[name]) for name in others) > 1:
            raise InputError(
                f"{source}: {variable.name} is a grid over {listing(others)}; cut one place out of it"
            )
    return None


def _is_series(variable: Variable, along: str, across: str | None) -> bool:
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    numeric = getattr(variable.dtype, "kind", "") in ("f", "i", "u")
    return numeric and along in sizes and all(n in (along, across) or size == 1 for n, size in sizes.items())


def _stations(file: "Dataset", across: str | None) -> list[str]:
    ids = [
        v
        for v in file.variables.values()
        if attribute(v, "cf_role") == "timeseries_id" and across in v.dimensions
    ]
    variable = ids[0] if ids else file.variables.get(across or "")
    if variable is None:
        return [str(number + 1) for number in range(len(file.dimensions[across]))] if across else []
    return values_of(variable).cast(pl.String).str.replace(r"^(\d+)\.0$", "$1").fill_null("unnamed").to_list()


def _facility(file: "Dataset") -> str | None:
    """ARM's name for a place, such as sgpE13, which all its instruments' files share."""
    facility = re.match(r"\w+", attribute(file, "facility_id"))
    return attribute(file, "site_id") + facility[0] if facility else None


def _checked(file: "Dataset", variable: Variable, along: str, count: int) -> pl.Series:
    """A variable's values, station by station."""
    values = values_of(variable, last=along)
    checks = file.variables.get(f"qc_{variable.name}")
    if checks is not None and checks.shape == variable.shape:
        verdicts = [
            attribute(checks, f"bit_{n}_assessment") or attribute(file, f"qc_bit_{n}_assessment")
            for n in range(1, 33)
        ]
        bad = sum(1 << bit for bit, verdict in enumerate(verdicts) if verdict == "Bad")
        values = values.set(
            ((values_of(checks, last=along).cast(pl.Int64) & bad) != 0).fill_null(False), None
        )
    return values if len(values) == count else values.gather(pl.int_range(count, eager=True) % len(values))


def _quantity(variable: Variable) -> str | None:
    named = next(
        (quantity for name, quantity in _NAMES.items() if name.lower() == variable.name.lower()), None
    )
    return named or _STANDARD.get(attribute(variable, "standard_name"))


def _described(sheet: Sheet, series: dict[str, Variable]) -> Sheet:
    order = [name.lower() for name in _NAMES]
    names = sorted(sheet.names[1:], key=lambda name: [*order, name.lower()].index(name.lower()))
    meanings, units = {}, {}
    for name in names:
        quantity, unit = _quantity(series[name]), attribute(series[name], "units")
        unit = "fraction" if unit == "1" and KINDS.get(quantity or "") == "share" else unit
        found = find_unit(unit)
        if quantity and (found is None or found.kind == KINDS[quantity]):
            meanings[name] = quantity
        if name in meanings or attribute(series[name], "long_name") != name:
            units[name] = unit
    return described(sheet, meanings, units=units)


def _label(file: "Dataset", clock: Variable, time: pl.Series) -> Label | None:
    """From Pyralog's own note, the bounds of the times, ARM's comment, or the habit of ARM and of PyrNet."""
    labels: tuple[Label, ...] = get_args(Label)
    if (own := attribute(clock, LABEL)) in labels:
        return next(label for label in labels if label == own)
    if (
        bounds := file.variables.get(attribute(clock, "bounds"))
    ) is not None and bounds.size == 2 * clock.size:
        low, high = _instants(values_of(bounds).head(2), attribute(clock, "units"))
        if low is not None and high is not None and high > low:
            return labels[min(2, max(0, round(2 * (time[0] - low) / (high - low))))]
    comment = attribute(file, "averaging_interval_comment")
    if re.search("beginning|start", comment) or attribute(file, "processing_level") == "l1b":
        return "start"
    return "end" if "end of" in comment or _facility(file) else None


def _coordinate(file: "Dataset", name: str, across: str | None, count: int) -> list[float | None]:
    """Each station's latitude, longitude or altitude; the median where it was logged over time."""
    for variable in file.variables.values():
        if variable.name.lower() in (name, _PLACES[name]) or attribute(variable, "standard_name") == name:
            if variable.size > limits.CELLS // 5:
                break
            own = across if across in variable.dimensions else None
            values = values_of(variable, last=own)
            middles = [
                values.gather_every(count if own else 1, place if own else 0).median()
                for place in range(count)
            ]
            return [round(middle, 6) if isinstance(middle, float) else None for middle in middles]
    return [None] * count
