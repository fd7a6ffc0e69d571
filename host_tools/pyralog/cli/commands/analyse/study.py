"""``pyralog study``"""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyralog.cli.checking import Raw, say_left_out
from pyralog.cli.commands.analyse.check import show_report
from pyralog.cli.options import AsJson, DataPaths, OptionalOut, reads_data
from pyralog.cli.output import progress, show, show_json, show_table
from pyralog.cli.scheduler import Cache, Scheduler

if TYPE_CHECKING:
    from pyralog.io import ReadOptions

_SHOWN = ("date", "vi", "darr", "a_value", "cloud_speed", "point_delta_std", "plant_delta_std")


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: pyralog study run/archive --plant-mw 30 --out days.csv")(study)


@reads_data
def study(
    paths: DataPaths,
    reading: "ReadOptions",
    plant_mw: Annotated[
        float | None, typer.Option(metavar="P", help="A square plant of this capacity.")
    ] = None,
    positions: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A plant at these positions.")
    ] = None,
    outline: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A plant in this GeoJSON outline.")
    ] = None,
    raw: Raw = False,
    out: OptionalOut = None,
    as_json: AsJson = False,
    scheduler: Scheduler = None,
    cache: Cache = True,
) -> None:
    """Run check, metrics, clouds and wvm on a network, reading each day once. Gives a row a day."""
    from pyralog.io import check_output, open_data, write_table
    from pyralog.plant.footprint import described_plant
    from pyralog.plant.whole_study import run_study

    if out:
        check_output(out)
    plant = described_plant(plant_mw, positions, outline)
    data = open_data(paths, reading)
    with progress("Studying days") as step, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "left out ")
        result = run_study(data, plant, raw=raw, scheduler=scheduler, cache=cache, progress=step)
    say_left_out(result.left_out)
    if out and out.suffix.lower() == ".html":
        from pyralog.report.page import write_page
        from pyralog.report.sections.quality import study_sections

        write_page("Variability study", study_sections(result), out)
    elif out:
        write_table(result.days, out)
    if as_json:
        show_json(
            {
                "days": result.days,
                "quality": vars(result.quality),
                "metrics": vars(result.metrics),
                "left_out": result.left_out.as_json(),
            }
        )
        return
    show_report(result.quality)
    show("")
    show_table(result.days.select(_SHOWN).to_dicts())
