"""``pyralog clouds``"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyralog.cli.options import AsJson, DataPaths, OptionalOut, reads_data
from pyralog.cli.output import progress, say, show_json, show_table
from pyralog.cli.scheduler import Cache, Scheduler
from pyralog.errors import InputError

if TYPE_CHECKING:
    from pyralog.io import ReadOptions

_SHOWN = ("date", "a_value", "a_uncertainty", "cloud_speed", "cloud_bearing", "stations", "reason")


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: pyralog clouds network.csv --stations stations.csv")(clouds)


@reads_data
def clouds(
    paths: DataPaths,
    reading: "ReadOptions",
    index: Annotated[bool, typer.Option("--index", help="The values are already a clear-sky index.")] = False,
    correlations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write each pair's correlation by distance and timescale."),
    ] = None,
    out: OptionalOut = None,
    as_json: AsJson = False,
    scheduler: Scheduler = None,
    cache: Cache = True,
) -> None:
    """Find each day's A value and cloud motion from a network.

    A and the speed are in m/s. The bearing is where the clouds go, in degrees clockwise from north.
    """
    from pyralog.clouds.each_day import daily_clouds, daily_correlations
    from pyralog.io import check_output, open_data, write_table

    for path in filter(None, (out, correlations)):
        check_output(path)
    if correlations and correlations.resolve() in [
        Path(p).resolve() for p in (*paths, reading.stations, out) if isinstance(p, str | Path)
    ]:
        raise InputError(f"{correlations} is in use, and would be lost; give --correlations another name")
    data = open_data(paths, replace(reading, clearsky_index=index))
    with progress("Finding clouds") as report:
        days = daily_clouds(data, index=index, scheduler=scheduler, cache=cache, progress=report)
    if correlations:
        with progress("Correlating") as report:
            pairs = daily_correlations(data, index=index, scheduler=scheduler, cache=cache, progress=report)
            write_table(pairs, correlations)
    if out and out.suffix.lower() == ".html":
        from pyralog.report.page import write_page
        from pyralog.report.sections.wvm import cloud_section

        write_page("Clouds", [cloud_section(data, days, index=index)], out)
    elif out:
        write_table(days, out)
    for path in filter(None, (out, correlations)):
        say(f"wrote {path}")
    if as_json:
        show_json({"days": days})
    else:
        show_table(days.select(_SHOWN).to_dicts())
