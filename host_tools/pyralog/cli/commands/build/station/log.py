"""``pyralog station log``."""

from typing import Annotated

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder
from pyralog.cli.fleet_options import AllStations, StationNames, chosen, day_or_time
from pyralog.cli.options import AsJson
from pyralog.cli.output import say, show, show_json, show_table
from pyralog.errors import InputError


def attach(group: typer.Typer) -> None:
    @group.command(epilog="Example: pyralog station log roof --work cleaned --at 2026-06-15T09:30+02:00")
    def log(
        names: StationNames = None,
        everyone: AllStations = False,
        work: Annotated[
            str | None, typer.Option(metavar="KIND", help="cleaned, levelled, swapped (the sensor) or other.")
        ] = None,
        at: Annotated[
            str | None,
            typer.Option(metavar="TIME", help="When it began, in UTC or with an offset; its day; or now."),
        ] = None,
        minutes: Annotated[
            float | None, typer.Option(metavar="N", help="How long the sensor was disturbed. Default: 10.")
        ] = None,
        note: Annotated[str, typer.Option(metavar="TEXT", help="Anything worth keeping.")] = "",
        forget: Annotated[bool, typer.Option("--forget", help="Take that entry back.")] = False,
        archive: ArchiveFolder = DEFAULT_ARCHIVE,
        as_json: AsJson = False,
    ) -> None:
        """Show the maintenance log, or add to it with --work and --at.

        Quality control leaves out the samples of a visit whose time is given.
        """
        from pyralog.archive import Archive, maintenance

        opened = Archive(archive)
        stations = chosen(names, everyone) if work or names else None
        if work is None or at is None:
            if work or at or minutes is not None or note or forget:
                raise InputError("an entry needs both --work and --at")
            maintenance.check_known(opened, stations or [])
        elif forget:
            if minutes is not None or note:
                raise InputError("--forget takes only --work and --at")
            when = day_or_time(at, "--at")
            maintenance.forget_maintenance(opened, stations or opened.registry.names(), work, when)
        else:
            when, stations = day_or_time(at, "--at"), stations or opened.registry.names()
            visit = maintenance.log_maintenance(opened, stations, work, when, minutes=minutes, note=note)
            if visit.work == "swapped":
                say("Give the new sensor's calibration with: pyralog station add --update --sensor --since")
        table = maintenance.maintenance_log(opened, stations)
        if as_json:
            show_json({"maintenance": table})
        elif table.is_empty():
            show("The maintenance log is empty.")
        else:
            show_table(table.to_dicts())
