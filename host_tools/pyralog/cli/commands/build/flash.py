"""``pyralog flash``."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from pyralog.cli.box_options import DEFAULT_ARCHIVE, ArchiveFolder, Port
from pyralog.cli.options import AsJson
from pyralog.cli.output import progress, say, show, show_json, show_table


def register(app: typer.Typer) -> None:
    @app.command(epilog="Example: pyralog flash --board pico_w --station roof --image RPI_PICO_W.uf2")
    def flash(
        board: Annotated[
            str,
            typer.Option(
                metavar="NAME", help="pico2_w, pico_w, pico, esp32s3, esp32, or a folder with a board.json."
            ),
        ],
        station: Annotated[str, typer.Option(metavar="NAME", help="A station from pyralog station add.")],
        archive: ArchiveFolder = DEFAULT_ARCHIVE,
        port: Port = None,
        image: Annotated[
            Path | None,
            typer.Option(metavar="FILE", help="MicroPython's .uf2 or .bin, used if the board needs it."),
        ] = None,
        drive: Annotated[
            Path | None,
            typer.Option(metavar="DIR", help="The drive of a Pico in BOOTSEL mode, if it is not found."),
        ] = None,
        erase: Annotated[
            bool, typer.Option("--erase", help="Wipe an ESP32's whole flash first, as a new one needs.")
        ] = False,
        fix_wait: Annotated[
            int, typer.Option(metavar="SECONDS", min=0, max=300, help="How long to wait for a GPS fix.")
        ] = 45,
        as_json: AsJson = False,
    ) -> None:
        """Install the firmware and a station's settings on a box, and test each of its parts.

        The box's data stays. Exits with 1 if a part fails; the box logs all the same, as far as it can.
        """
        from pyralog.field import flash_box

        with progress("Copying bytes") as advance:
            flashed = flash_box(
                archive,
                station,
                board,
                port=port,
                image=image,
                drive=drive,
                erase=erase,
                fix_wait_s=fix_wait,
                progress=advance,
                announce=say,
            )
        report = dataclasses.asdict(flashed)
        if as_json:
            show_json({"station": station, **report, "failed": flashed.failed})
        else:
            show(
                f"{station} verified: MicroPython {flashed.micropython}, {len(flashed.written)} files changed"
            )
            show_table(report["findings"])
            show(
                f"At fault: {', '.join(flashed.failed)}."
                if flashed.failed
                else "No part failed. The box is logging."
            )
        if flashed.failed:
            raise typer.Exit(1)
