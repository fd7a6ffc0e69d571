"""``pyralog plant``"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyralog.cli.checking import Raw, open_checked
from pyralog.cli.options import AsJson, DataPaths, OptionalOut, reads_data
from pyralog.cli.output import progress, say, show, show_json, show_table
from pyralog.cli.plant_options import CloudBearing, CloudSpeed, FootprintFlags, Limit, flag_groups
from pyralog.cli.scheduler import Cache, Scheduler

if TYPE_CHECKING:
    from pyralog.io import ReadOptions
    from pyralog.plant.answer import PlantAnswer

_EXAMPLE = "Example: pyralog plant network.csv --stations stations.csv --plant-mw 30 --limit 10"


def register(app: typer.Typer) -> None:
    app.command(epilog=_EXAMPLE)(plant)


@reads_data
@flag_groups
def plant(
    paths: DataPaths,
    reading: "ReadOptions",
    footprint: FootprintFlags,
    limit: Limit = 10.0,
    cloud_speed: CloudSpeed = None,
    cloud_bearing: CloudBearing = None,
    meter: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A real plant's power, to compare with and fit A to.")
    ] = None,
    raw: Raw = False,
    out: OptionalOut = None,
    as_json: AsJson = False,
    scheduler: Scheduler = None,
    cache: Cache = True,
) -> None:
    """Say how hard a plant ramps, how often it breaks a limit, and what storage keeps it.

    Uses every station and the clouds' travel. With one sensor, give --cloud-speed and --cloud-bearing.
    Writes time, ghi_plant and, where the capacity is known, power_mw.
    """
    from pyralog.io import check_output, write_table
    from pyralog.plant.answer import plant_answer
    from pyralog.plant.meter import open_meter

    if out:
        check_output(out)
    described, metered = footprint.plant(), meter and open_meter(meter, reading)
    data = open_checked(paths, reading, raw, scheduler=scheduler, cache=cache)
    with progress("Carrying the clouds across the plant") as report:
        answer = plant_answer(
            data, described, limit=limit, cloud_speed=cloud_speed, cloud_bearing=cloud_bearing, meter=metered,
            scheduler=scheduler, cache=cache, progress=report,
        )  # fmt: skip
    if out and out.suffix.lower() == ".html":
        from pyralog.report.page import write_page
        from pyralog.report.sections.plant import answer_section

        write_page("Ramps and storage", [answer_section(answer)], out)
    elif out:
        write_table(answer.series(), out, label=data.label)
    if out:
        say(f"wrote {out}")
    if as_json:
        show_json(answer.to_dict() | {"left_out": data.left_out.as_json()})
    else:
        _show(answer)


def _show(answer: "PlantAnswer") -> None:
    show(f"{answer.summary}\n")
    show_table(answer.in_words().to_dicts())
    if answer.meter:
        show(f"\n{answer.meter.summary}\n")
        show_table(answer.meter.in_words().to_dicts())
    show(f"\n{answer.account}")
