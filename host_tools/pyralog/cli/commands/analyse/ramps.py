"""``pyralog ramps``"""

from collections import deque
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from pyralog.cli.checking import Raw, check_for_command
from pyralog.cli.options import AsJson, DataPaths, OptionalOut, reads_data
from pyralog.cli.output import progress, show, show_json, show_table
from pyralog.cli.scheduler import Cache, Scheduler
from pyralog.cli.units import in_irradiance

if TYPE_CHECKING:
    from pyralog.io import ReadOptions

_DEADBAND_HELP = "In W/m². Default: each box's own in an archive, else 25, 17.5 or 2.5 by signal."


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: pyralog ramps run/archive --signal regulation --out ramps.csv")(ramps)


@reads_data
def ramps(
    paths: DataPaths,
    reading: "ReadOptions",
    deadband: Annotated[float | None, typer.Option(metavar="W", help=_DEADBAND_HELP)] = None,
    signal: Annotated[
        Literal["irradiance", "regulation", "sub-regulation"], typer.Option(help="What to cut into ramps.")
    ] = "irradiance",
    station: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Use only this station. Repeatable.")
    ] = None,
    quantity: Annotated[
        Literal["ghi", "ghi_plant"] | None,
        typer.Option(help="Default: ghi_plant where wvm or plant wrote it, else ghi."),
    ] = None,
    raw: Raw = False,
    out: OptionalOut = None,
    as_json: AsJson = False,
    scheduler: Scheduler = None,
    cache: Cache = True,
) -> None:
    """Find deadband ramps, and count them by size, duration, hour and month.

    Nights are left out. A table given to --out gets every ramp, and a page gets the heat maps.
    """
    from pyralog.days.solar_days import solar_offset
    from pyralog.io import check_output, open_data, write_table
    from pyralog.variability.ramp_counts import RampTally
    from pyralog.variability.ramps import PLANT, default_deadband, ramped_quantity, ramps_by_day

    if out:
        check_output(out)
    source = open_data(paths, reading)
    quantity_used = ramped_quantity(source, quantity)
    data = check_for_command(source, raw or quantity_used == PLANT, scheduler=scheduler, cache=cache)
    tally = RampTally(solar_offset(data))
    with progress("Finding ramps") as step:
        found = ramps_by_day(
            data,
            deadband=deadband,
            signal=signal,
            stations=station,
            quantity=quantity,
            scheduler=scheduler,
            cache=cache,
            progress=step,
        )
        if out and out.suffix.lower() != ".html":
            write_table(map(tally.add, found), out)
        else:
            deque(map(tally.add, found), maxlen=0)
    statistics = tally.statistics()
    if out and out.suffix.lower() == ".html":
        from pyralog.report.page import write_page
        from pyralog.report.sections.variability import ramp_section

        width = default_deadband(data, signal) if deadband is None else deadband
        write_page("Ramps", [ramp_section(statistics, signal, width)], out)
    if as_json:
        show_json(
            {
                "signal": signal,
                "quantity": quantity_used,
                **vars(statistics),
                "left_out": data.left_out.as_json(),
            }
        )
        return
    stations = len(statistics.by_station)
    place = (
        "the plant (ghi_plant)" if quantity_used == PLANT else f"{stations} station{'s' * (stations != 1)}"
    )
    show(f"Ramps of {signal} at {place}; mean to p99_5 are of absolute values:")
    show_table(statistics.summary.to_dicts())
    show("\nPercentiles of the change, by duration:")
    show_table(statistics.by_duration.to_dicts(), in_irradiance("p2_5", "p50", "p97_5"))
