"""``pyralog.open``."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

from pyralog.errors import InputError
from pyralog.io import Data, ReadOptions, open_data
from pyralog.io.data import Source
from pyralog.scripting.arguments import (
    Moment,
    Place,
    Stations,
    as_bound,
    as_site,
    as_source,
    as_stations,
    as_zone,
    has_periods,
)
from pyralog.scripting.opened import Network
from pyralog.scripting.wording import in_script_words


@in_script_words
def open(
    data: Source,
    *,
    site: Place | None = None,
    stations: Stations | None = None,
    start: Moment | None = None,
    end: Moment | None = None,
    tz: str | dt.tzinfo | None = None,
    label: str | None = None,
    date_order: str | None = None,
    columns: Mapping[str, str] | None = None,
    index: bool = False,
    raw: bool = False,
) -> Network:
    """Open files, an archive, or a pandas or Polars frame or series, wide or long, as a `Network`.

    ``site`` is ``(lat, lon)`` or ``(lat, lon, altitude)``. ``stations`` is a file or a frame with each
    station's latitude and longitude, or x and y in metres. ``start`` and ``end`` are UTC days such as
    "2026-06-15", both included, or times. Stamps with no zone need ``tz``. ``label`` says whether a stamp is
    the start, centre or end of its interval, and ``columns`` names a quantity's column, as ``{"ghi": "G1"}``.
    ``index`` says that the values are a clear-sky index. Analyses leave out faulty samples, unless ``raw``.
    """
    zone = as_zone(tz)
    options = replace(
        ReadOptions.from_text(
            tz=zone, label=label or ("start" if has_periods(data) else None), date_order=date_order
        ),
        site=as_site(site),
        stations=as_stations(stations),
        columns={quantity.lower(): str(name) for quantity, name in (columns or {}).items()},
        start=as_bound("start", start, zone),
        end=as_bound("end", end, zone),
        clearsky_index=index,
    )
    if isinstance(data, Data) and any(each is not None for each in (site, stations, start, end, tz, label)):
        raise InputError(
            "the data is open already; give its site, stations, dates and zone where it is opened"
        )
    source = as_source(data)
    return Network(open_data(source, options), source, options, raw=raw)
