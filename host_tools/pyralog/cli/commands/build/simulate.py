"""``pyralog simulate``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyralog.cli.options import AsJson, DataPaths, reads_data
from pyralog.cli.output import progress, show, show_json, show_table

if TYPE_CHECKING:
    from pyralog.io import ReadOptions

_FAULT_HELP = (
    "A fault for every box, such as power_cut=3, card_pulled=600 or gps_outage=900@300 (from second 300). "
    "Repeatable. An unknown KIND lists them all."
)


def register(app: typer.Typer) -> None:
    @app.command(
        epilog="Example: pyralog simulate ghi.csv --stations stations.csv --fault power_cut=3 --out run"
    )
    @reads_data
    def simulate(
        data: DataPaths,
        out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for archive/ and cards/.")],
        reading: "ReadOptions",
        only: Annotated[str | None, typer.Option(metavar="A,B", help="Simulate only these stations.")] = None,
        board: Annotated[
            str, typer.Option(metavar="NAME", help="pico2_w, pico_w, pico, esp32s3, esp32, or a folder.")
        ] = "pico_w",
        fault: Annotated[list[str] | None, typer.Option(metavar="KIND=N", help=_FAULT_HELP)] = None,
        seed: Annotated[int, typer.Option(metavar="N", help="Seed of noise, crystals and faults.")] = 0,
        second: Annotated[
            str | None,
            typer.Option(
                metavar="QUANTITY", help="Play poa_global, temp_air or temp_module into a second sensor."
            ),
        ] = None,
        as_json: AsJson = False,
    ) -> None:
        """Play irradiance into simulated boxes that run the shipped firmware."""
        from pyralog import io, sim

        recording = io.open_data(data, reading)
        names = None
        if only is not None:
            is_one_name = only in recording.stations["station"]
            names = [only] if is_one_name else [name.strip() for name in only.split(",") if name.strip()]
        with progress("Simulating seconds") as report:
            run = sim.simulate(
                recording,
                out,
                only=names,
                board=board,
                faults=fault or (),
                seed=seed,
                second=second,
                progress=report,
            )
        if as_json:
            show_json({"archive": run.archive.path, "boxes": run.boxes, "faults": run.struck})
            return
        show_table(run.boxes.to_dicts(), {"recorded": "s", "archived": "s"})
        for kind, count in run.struck.items():
            show(f"{kind}: took effect {count} times")
        show(f"Archive: {out / 'archive'}")
