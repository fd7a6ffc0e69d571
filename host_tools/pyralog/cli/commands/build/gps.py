"""``pyralog gps``."""

import dataclasses
import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from pyralog.cli.options import AsJson
from pyralog.cli.output import show, show_json

_BUILT_HELP = "Day the box was flashed: earlier dates are week rollovers. Default: 1,024 weeks ago."


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: pyralog gps receiver.nmea --built 2019-01-01 --json")(gps)


def gps(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="What a GPS receiver sent.")],
    built: Annotated[
        dt.datetime | None, typer.Option(metavar="DATE", formats=["%Y-%m-%d"], help=_BUILT_HELP)
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run a GPS receiver's log through the firmware's parser."""
    from pyralog.field.gps_log import read_gps_log

    log = read_gps_log(file, built=built.date() if built else None)
    if as_json:
        show_json(dataclasses.asdict(log))
        return
    show(f"RMC and GGA sentences: {log.sentences} whole, {log.rejected} torn or malformed")
    span = f", from {log.seconds[0]} to {log.seconds[-1]}" if log.seconds else ""
    show(f"Seconds with a fix: {len(log.seconds)}{span}")
    if log.position:
        show("Position: {:.6f},{:.6f},{:.0f} (°N, °E, m)".format(*log.position))
    if log.rolled_over:
        show("Dates were moved on by 1,024 weeks for a week rollover; if the log is that old, pass --built.")
