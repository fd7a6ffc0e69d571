"""Forecasts from any number of files, as one value for each station and time."""

import datetime as dt
from dataclasses import replace

import polars as pl

from pyralog.errors import InputError
from pyralog.frames import UTC_TIME
from pyralog.io.data import Source, between, instant
from pyralog.io.messages import warn
from pyralog.io.options import ReadOptions
from pyralog.io.series import Series
from pyralog.io.sources import check_choices, paths_of, read_sources
from pyralog.io.stations import distance
from pyralog.io.times.timed_rows import merge_repeats
from pyralog.io.times.zones import UTC, Zone, parse_zone
from pyralog.site import Label, Site

_SAME_PLACE_METRES = 5_000
_FAR_METRES = 100_000
_RANK = " rank"  # headers are trimmed, so no column of a file has this name


def read_forecast(
    sources: Source, options: ReadOptions | None = None, *, issued_by: int | None = None
) -> pl.DataFrame:
    """Forecasts from files, a folder of them, or a frame: time (UTC), station, quantities and ``issued``.

    Reads NWS point forecast matrices, gridpoints JSON and DWML, Open-Meteo JSON, and plain tables. Cloud
    cover and humidity are in percent, temperatures in °C, wind in m/s and irradiance in W/m². Each point is a
    station, and ``options.site`` picks the nearest. Where forecasts overlap the latest wins; with
    ``issued_by``, the latest that was issued by that local hour (0 to 24) of the day before. ``issued`` is
    left out if no file states it.
    """
    return read_labelled_forecast(sources, options, issued_by=issued_by)[0]


def read_labelled_forecast(
    sources: Source, options: ReadOptions | None = None, *, issued_by: int | None = None
) -> tuple[pl.DataFrame, Label | None]:
    """``read_forecast``, and where the format's own stamps sit in their interval; None for a plain table."""
    options = options or ReadOptions()
    found = read_forecast_files(sources, options)
    return forecast_of(found, options, issued_by), found[0].label


def read_forecast_files(sources: Source, options: ReadOptions) -> list[Series]:
    """The series of each file, of each file in a folder, or of a frame."""
    paths = paths_of(sources)
    if paths is not None:
        sources = [
            file
            for path in paths
            for file in (sorted(path.glob("[!.]*")) if path.is_dir() else [path])
            if not file.is_dir()
        ]
        if not sources:
            raise InputError(f"{paths[0]} holds no files; fill it with: pyralog forecast get")
    return read_sources(sources, options)


def forecast_of(found: list[Series], options: ReadOptions, issued_by: int | None) -> pl.DataFrame:
    """The series of several files as the frame that ``read_forecast`` gives."""
    check_choices(found, options, strict=False)
    first, last = instant(options.start), instant(options.end, end=True)
    merged = merge_forecasts(found, options, issued_by).rows
    parts = [between(merged[name], first, last).with_columns(station=pl.lit(name)) for name in sorted(merged)]
    rows = pl.concat(parts, how="diagonal", rechunk=True)
    if rows.is_empty():
        raise InputError(f"{found[0].source} has no forecast within --from and --to; widen them")
    leading = [
        "time",
        "station",
        *(name for name in ("cloud_cover", "relative_humidity") if name in rows.columns),
    ]
    return rows.select(*leading, pl.exclude(*leading, "issued"), *["issued"][: rows["issued"].count()])


def merge_forecasts(found: list[Series], options: ReadOptions, issued_by: int | None) -> Series:
    """One series, in which each station has each time once."""
    if issued_by is not None and not 0 <= issued_by <= 24:
        raise InputError(f"--issued-by {issued_by} is not an hour from 0 to 24")
    found = _with_shared_names(found)
    sites = {name: site for series in found for name, site in series.sites.items()}
    if (listed := options.listed_stations()) is not None:
        listed = listed.drop_nulls("latitude").fill_null(0)
        sites |= {row[0]: Site(*row[1:4]) for row in listed.iter_rows()}
    groups = {name: {name} for series in found for name in series.rows}
    if options.site and groups.keys() <= sites.keys():
        groups = _nearest(found, {name: sites[name] for name in groups}, options.site)
    merged = Series(found[0].source, {}, found[0].label, is_forecast=True)
    for name, members in groups.items():
        parts = [(series, member) for series in found for member in sorted(members & series.rows.keys())]
        frames = [_issues(series, member) for series, member in parts]
        if issued_by is not None:
            site = sites.get(name, options.site)
            zones = [_local_zone(options, series.zones.get(member), site) for series, member in parts]
            frames = [_in_time(frame, issued_by, zone) for frame, zone in zip(frames, zones, strict=True)]
        issues = pl.concat(frames, how="diagonal")
        latest = issues.sort("time", _RANK, maintain_order=True).unique(
            "time", keep="last", maintain_order=True
        )
        if len(latest):
            merged.rows[name] = latest.drop(_RANK)
    if not merged.rows:
        raise InputError(
            f"no forecast in {merged.source} had been issued by {issued_by}:00 of the day before; "
            "add earlier forecasts, or pass a later --issued-by"
        )
    if issued_by is not None and any(rows["issued"].has_nulls() for rows in merged.rows.values()):
        warn(
            f"{merged.source}: not every forecast says when it was issued, "
            "so for --issued-by such a file was taken as issued at its first stamp; "
            "give a table a column called issued"
        )
    merged.sites = {name: sites[name] for name in merged.rows if name in sites}
    return merged


def _with_shared_names(found: list[Series]) -> list[Series]:
    """Tables with no station are all one place's, and the NWS has changed the case of its points' names."""
    unnamed = next((name for series in found if series.named_after_file for name in series.rows), "")
    spellings: dict[str, str] = {}
    renamed = []
    for series in found:
        if series.named_after_file:
            names = dict.fromkeys(series.rows, unnamed)
        else:
            names = {n: n if series.headers else spellings.setdefault(n.casefold(), n) for n in series.rows}
        rows = {names[name]: rows for name, rows in series.rows.items()}
        sites = {names[name]: site for name, site in series.sites.items()}
        zones = {names[name]: zone for name, zone in series.zones.items()}
        renamed.append(replace(series, rows=rows, sites=sites, zones=zones))
    return renamed


def _nearest(found: list[Series], sites: dict[str, Site], site: Site) -> dict[str, set[str]]:
    """The nearest point, with other files' nearest points if they are much the same place."""
    metres = {name: distance(place, site) for name, place in sites.items()}
    best = min(metres, key=metres.__getitem__)
    if metres[best] > _FAR_METRES:
        warn(
            f"the nearest point of the forecast, {best}, is {metres[best] / 1000:,.0f} km from --site; "
            "check the position (west is negative)"
        )
    own_best = {min(series.rows, key=metres.__getitem__) for series in found}
    return {best: {name for name in own_best if distance(sites[name], sites[best]) <= _SAME_PLACE_METRES}}


def _issues(series: Series, name: str) -> pl.DataFrame:
    """A file's rows, with the time by which to rank them: that of issue, or else the file's first stamp."""
    rows = series.rows[name]
    if "issued" not in rows.columns:
        rows = rows.with_columns(issued=pl.lit(None, UTC_TIME))
    elif rows.width > 2:
        rows = rows.filter(pl.any_horizontal(pl.exclude("time", "issued").is_not_null()))
    rows = merge_repeats(rows, series.source, ("time", "issued"))
    return rows.with_columns(pl.col("issued").fill_null(pl.min("time")).alias(_RANK))


def _local_zone(options: ReadOptions, stated: Zone | None, site: Site | None) -> Zone:
    if options.tz:
        return parse_zone(options.tz)
    if stated is not None:
        return stated
    return dt.timedelta(hours=round(site.longitude / 15)) if site else UTC


def _in_time(issues: pl.DataFrame, hour: int, zone: Zone) -> pl.DataFrame:
    def local(name: str) -> pl.Expr:
        moment = (
            pl.col(name) + zone if isinstance(zone, dt.timedelta) else pl.col(name).dt.convert_time_zone(zone)
        )
        return moment.dt.replace_time_zone(None)

    return issues.filter(local(_RANK) <= local("time").dt.truncate("1d") + dt.timedelta(hours=hour - 24))
