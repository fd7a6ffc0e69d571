"""Stations files, and positions in degrees and in metres."""

import math
import os
import re
from dataclasses import replace

import polars as pl

from pyralog.errors import InputError
from pyralog.frames import Frame, as_frame
from pyralog.io import limits
from pyralog.io.geometry import drawing_or_table, geometry_of, points_of
from pyralog.io.messages import listing, quoted, warn
from pyralog.io.quantities.units import find_unit, split_unit
from pyralog.io.quantities.vocabulary import role_of, words_of
from pyralog.io.text.decoding import Json
from pyralog.io.text.numbers import to_numbers
from pyralog.io.text.sheet import Sheet, sheet_of_frame
from pyralog.io.text.tables import distinct, sheet_of_content, text_of, tidy
from pyralog.io.text.unpacking import FilePath
from pyralog.site import METRES_A_DEGREE as METRES_A_DEGREE
from pyralog.site import Site, parse_degrees
from pyralog.site import distance as distance

POSITION = ("latitude", "longitude", "altitude", "x", "y")
_RANGES = {
    "latitude": (-90, 90),
    "longitude": (-180, 360),
    "altitude": (-500, 9000),
    "x": (-4e7, 4e7),
    "y": (-4e7, 4e7),
    "tilt": (0, 180),
    "azimuth": (-180, 360),
}
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_OF_EQUIPMENT = re.compile(r"(?i)sensor|serial|mac|channel|instrument|host|topic|tag")
_COMPASS = {"north": "n", "south": "s", "east": "e", "west": "w"}
_LOCAL_METRES = 100_000


def read_stations(path: FilePath | Frame) -> pl.DataFrame:
    """Stations in the file's order: station, latitude, longitude (degrees), altitude, x and y (metres).

    The file, or frame, has latitude and longitude, or x and y east and north. Rows with no ``station`` column
    are numbered from 1. ``tilt`` and ``azimuth`` are numbers; other columns stay text, in lower-case names.
    The points of a KML, KMZ or GeoJSON file are stations too.
    """
    source = name_of(path)
    if isinstance(path, str | os.PathLike):
        content = drawing_or_table(path, limits.TABLE_BYTES)
        drawing = geometry_of(content, source)
        sheet = sheet_of_content(content, source) if drawing is None else _sheet_of_points(drawing, source)
    else:
        sheet = sheet_of_frame(as_frame(path), source)
    sheet = tidy(sheet)
    roles = _find_roles(sheet)
    pair = next((pair for pair in (POSITION[:2], POSITION[3:]) if set(pair) <= set(roles)), None)
    if pair is None:
        raise InputError(
            f"{source} needs the columns latitude and longitude, or x and y in metres; "
            f"it has {listing(sheet.names)}"
        )
    if sheet.cells.is_empty():
        raise InputError(f"{source} has a header but no stations; add a row for each")
    if "station" in roles:
        summary = text_of(sheet, roles["station"]).str.contains(r"(?i)^(totals?|sum|summe|mean|average):?$")
        if summary[-1] and len(summary) > 1:
            warn(f"{sheet.where(len(summary) - 1)} is a row of totals; left out")
            sheet = replace(sheet, cells=sheet.cells.head(-1))
    table = pl.DataFrame(
        {
            role: text_of(sheet, i) if role == "station" else _numbers(sheet, i, role)
            for role, i in roles.items()
        }
    )
    for role in (*pair, *({"station"} & set(roles))):
        for row in table[role].is_null().arg_true().head(1):
            raise InputError(f"{sheet.where(row)} has no {role}; fill it in, or delete the row")
    if pair == POSITION[3:]:
        _refuse_degrees(table, sheet)
    rest = [index for index, name in enumerate(sheet.names) if name and index not in roles.values()]
    names = [words_of(sheet.names[index]).replace(" ", "_") for index in rest]
    names = distinct(["station", *_RANGES, *names])[1 + len(_RANGES) :]
    table = table.with_columns(
        text_of(sheet, index).alias(name) for index, name in zip(rest, names, strict=True)
    )
    if "station" not in roles:
        return with_positions(table.with_row_index("station", 1))
    first = table.select(pl.struct(pl.all()).is_first_distinct()).to_series()
    for row in (first & ~table["station"].is_first_distinct()).arg_true().head(1):
        raise InputError(
            f"{sheet.where(row)} gives the station {quoted(table['station'][row])} again; keep one"
        )
    return with_positions(table.filter(first))


def name_of(stations: FilePath | Frame | None) -> str:
    """What a message calls a table of stations."""
    return str(stations) if isinstance(stations, str | os.PathLike) else "the frame of stations"


def _sheet_of_points(drawing: Json, source: str) -> Sheet:
    return sheet_of_frame(points_of(drawing, source), source)


def _refuse_degrees(table: pl.DataFrame, sheet: Sheet) -> None:
    """A GIS calls longitude X and latitude Y. As metres they would put a whole network within a metre."""
    x, y = pl.col("x"), pl.col("y")
    span = pl.max_horizontal(x.max() - x.min(), y.max() - y.min())
    likely = span.is_between(1e-9, 1) & (x.abs().max() <= 180) & y.abs().max().is_between(2, 90)
    if table.select(likely).item():
        raise InputError(
            f"{sheet.source}: x and y are metres, and these look like degrees; "
            "call the columns longitude and latitude"
        )


def _find_roles(sheet: Sheet) -> dict[str, int]:
    found: dict[str, list[int]] = {}
    for index, header in enumerate(sheet.names):
        words = words_of(header).removesuffix(" deg").removesuffix(" degrees").removeprefix("surface ")
        found.setdefault(words if words in ("tilt", "azimuth") else role_of(header) or "", []).append(index)
    for role in POSITION:
        if len(found.get(role, [])) > 1:
            names = [sheet.names[index] for index in found[role]]
            exact = [index for index in found[role] if sheet.names[index].lower() == role]
            # Beside the ground's elevation, a height is that of the mast.
            exact = exact or [index for index in found[role] if "height" not in sheet.names[index].lower()]
            if len(exact) != 1:
                raise InputError(f"{sheet.source}: {listing(names)} could each be the {role}; keep one")
            found[role] = exact
    # A column called sensor or serial is more likely about the equipment than the station's name.
    names_or_ids = sorted(
        found.get("name", []), key=lambda index: bool(_OF_EQUIPMENT.search(sheet.names[index]))
    )
    names_or_ids = [
        index
        for index in names_or_ids
        if not _OF_EQUIPMENT.search(sheet.names[index]) or text_of(sheet, index).is_unique().all()
    ]
    keyed = re.fullmatch(r"|no|nr|number|code|key|index|unnamed 0", words_of(sheet.names[0]))
    keyed_by_first = keyed and (keys := text_of(sheet, 0)).n_unique() == keys.count() == len(keys)
    found["station"] = found.get("station") or names_or_ids or [0] * bool(keyed_by_first)
    return {role: found[role][0] for role in ("station", *_RANGES) if found.get(role)}


def _numbers(sheet: Sheet, index: int, role: str) -> pl.Series:
    cells, header = sheet.column(index), sheet.names[index]
    if (
        role in _HEMISPHERES
        and cells.dtype == pl.String
        and cells.str.contains(r"(?i)[°º]|\d ?[NSEW]\s*$|^[NSEW] ?\d|\d:\d").any()
    ):
        degrees = [parse_degrees(_with_signs(cell or ""), _HEMISPHERES[role]) for cell in cells]
        for row in [row for row, value in enumerate(degrees) if math.isnan(value)][:1]:
            raise InputError(f"{sheet.where(row)}: {quoted(cells[row])} is not a {role}; use decimal degrees")
        values: pl.Series | None = pl.Series(degrees)
    else:
        values = to_numbers(sheet, index, needed=True, strict=True)
    assert values is not None
    unit = split_unit(header)[1] or next(filter(None, map(find_unit, sheet.below(index))), None)
    if unit and unit.kind == "length":
        values = values * unit.scale
    if role in _HEMISPHERES:
        values = _in_hemisphere(values, sheet, index, role)
    low, high = _RANGES[role]
    for row in (~values.is_between(low, high)).arg_true().head(1):
        raise InputError(
            f"{sheet.where(row)}: the {role} {values[row]:g} is not from {low:g} to {high:g}; correct it"
        )
    return values - 360 * (values > 180).cast(pl.Float64) if role == "longitude" else values


def _with_signs(cell: str) -> str:
    """Degrees and minutes set off by colons or spaces, as ``parse_degrees`` takes them."""
    cell = cell.replace(",", ".").replace("''", '"')
    cell = re.sub(r"(\d)[: ](\d\d?)[: ](\d[\d.]*)", r"\1°\2'\3" + '"', cell)
    return re.sub(r"(\d)[: ](\d[\d.]*)", r"\1°\2'", cell)


def _in_hemisphere(degrees: pl.Series, sheet: Sheet, index: int, role: str) -> pl.Series:
    """Signed, where the header (``Lon (°W)``) or the next column names the hemisphere."""
    positive, negative = tuple(_HEMISPHERES[role])
    if index + 1 < len(sheet.names) and sheet.column(index + 1).dtype == pl.String:
        letters = text_of(sheet, index + 1).str.to_uppercase()
        if letters.count() == len(letters) and letters.is_in([positive, negative]).all():
            return (-degrees.abs()).zip_with(letters == negative, degrees)
    header = " ".join([sheet.names[index], *sheet.below(index)])
    words = {_COMPASS.get(word, word).upper() for word in words_of(header).split()}
    # "N/S" and "west is negative" describe signed values.
    signed = positive in words or re.search(r"(?i)neg|minus|[(\[ ]-|-[)\]]", header)
    return -degrees.abs() if negative in words and not signed else degrees


def with_positions(table: pl.DataFrame, origin: Site | None = None) -> pl.DataFrame:
    """Give stations every column of position: metres from degrees, or degrees from metres and ``origin``."""
    table = table.with_columns(
        pl.col("station").cast(pl.String),
        *((pl.col(n) if n in table.columns else pl.lit(None)).cast(pl.Float64).alias(n) for n in POSITION),
    )
    placed = table.drop_nulls(["latitude", "longitude"])
    x, y = pl.col("x"), pl.col("y")
    if placed["x"].has_nulls() or placed["y"].has_nulls():
        latitude, longitude = middle(placed)
        east, north = _metres_per_degree(latitude)
        table = table.with_columns(
            x=((pl.col("longitude") - longitude + 180) % 360 - 180) * east,
            y=(pl.col("latitude") - latitude) * north,
        )
    elif origin and placed.is_empty() and table["x"].count():
        # Coordinates of a national grid are far from their origin: the site is then the network's middle.
        if table.select(pl.max_horizontal(x.abs().max(), y.abs().max())).item() > _LOCAL_METRES:
            x, y = x - x.mean(), y - y.mean()
        east, north = _metres_per_degree(origin.latitude)
        table = table.with_columns(
            latitude=(origin.latitude + y / north).clip(-90, 90),
            longitude=(origin.longitude + x / east + 180) % 360 - 180,
        )
    return table.select("station", *POSITION, pl.exclude("station", *POSITION))


def middle(stations: pl.DataFrame) -> tuple[float, float]:
    """The mean latitude and longitude, also of a network that lies across the date line."""
    first = stations["longitude"][0]
    east = (pl.col("longitude") - first + 180) % 360 - 180
    latitude, offset = stations.select(pl.col("latitude").mean(), east.mean()).row(0)
    longitude = first + offset
    return latitude, longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180


def _metres_per_degree(latitude: float) -> tuple[float, float]:
    """East and north."""
    return METRES_A_DEGREE * math.cos(math.radians(latitude)), METRES_A_DEGREE
