"""``pyralog wvm``"""

from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from pyralog.cli.options import AsJson, DataPaths, OptionalOut, reads_data
from pyralog.cli.output import progress, say, show, show_json, show_table
from pyralog.cli.scheduler import Cache, Scheduler
from pyralog.errors import InputError

if TYPE_CHECKING:
    import polars as pl

    from pyralog.io import Data, ReadOptions
    from pyralog.plant.smoothing.plant_output import Smoothing

_EXAMPLE = "Example: pyralog wvm day.csv --site 37.68,-121.70 --plant-mw 30 --cloud-speed 10 --out plant.csv"


def register(app: typer.Typer) -> None:
    app.command(epilog=_EXAMPLE)(wvm)


def _option(metavar: str, description: str) -> Any:
    return typer.Option(metavar=metavar, help=description, show_default=False)


@reads_data
def wvm(
    paths: DataPaths,
    reading: "ReadOptions",
    station: Annotated[str | None, _option("NAME", "The point. Default: the most central station.")] = None,
    plant_mw: Annotated[float | None, _option("P", "A square plant of this capacity.")] = None,
    positions: Annotated[
        Path | None, _option("FILE", "A plant at these x, y or latitude, longitude.")
    ] = None,
    outline: Annotated[Path | None, _option("FILE", "A plant that fills this GeoJSON outline.")] = None,
    acres_per_mw: Annotated[float, _option("N", "Land that the plant takes. Default: 8.")] = 8.0,
    capacity_mw: Annotated[float | None, _option("P", "Capacity of --positions or --outline.")] = None,
    a_value: Annotated[float | None, _option("A", "In m/s. Default: fitted to the network daily.")] = None,
    cloud_speed: Annotated[float | None, _option("V", "In m/s; A is half of it.")] = None,
    cloud_bearing: Annotated[float | None, _option("DEGREES", "Where clouds go, from north.")] = None,
    a_along: Annotated[float | None, _option("A", "A along the wind, for the directional WVM.")] = None,
    a_across: Annotated[float | None, _option("A", "A across the wind.")] = None,
    model: Annotated[str, _option("NAME", "wvm (default), moving-average, marcos or hoff-perez.")] = "wvm",
    isotropic: Annotated[bool, typer.Option("--isotropic", help="Fit one A for all directions.")] = False,
    index: Annotated[bool, typer.Option("--index", help="The values are already a clear-sky index.")] = False,
    power: Annotated[bool, typer.Option("--power", help="Add power_mw: full capacity at 1000 W/m².")] = False,
    modes: Annotated[bool, typer.Option("--modes", help="Add the point's wavelet modes.")] = False,
    validate: Annotated[
        bool, typer.Option("--validate", help="Instead, score every model against the network's mean.")
    ] = False,
    out: OptionalOut = None,
    as_json: AsJson = False,
    scheduler: Scheduler = None,
    cache: Cache = True,
) -> None:
    """Smooth one station's irradiance to a plant's with the Wavelet Variability Model.

    Writes time, ghi and ghi_plant, and prints the fluctuation power and its reduction by timescale.
    """
    from pyralog.clouds.each_day import daily_clouds
    from pyralog.clouds.sky import Sky
    from pyralog.days.daylight import Indexer, choose_station, is_network
    from pyralog.io import check_output, open_data, write_table
    from pyralog.plant.footprint import described_plant
    from pyralog.plant.smoothing.plant_output import Smoothing, plant_output, skies_by_date
    from pyralog.plant.smoothing.smoothers import check_model
    from pyralog.plant.smoothing.validation import daily_validation

    if out:
        check_output(out)
    check_model(model)
    if a_value is not None and cloud_speed is not None:
        raise InputError("--a-value and --cloud-speed both set A; give one of them")
    known = (a_value, cloud_speed, cloud_bearing, a_along, a_across)
    given = Sky(*known) if any(value is not None for value in known) else None
    if validate:
        if plant_mw is not None or outline or positions:
            raise InputError("--validate takes the network itself as the plant; leave out the other plant")
        with progress("Validating") as report:
            scores = daily_validation(
                open_data(paths, replace(reading, clearsky_index=index)),
                given,
                index=index,
                scheduler=scheduler,
                cache=cache,
                progress=report,
            )
        _show_scores(scores, out, as_json)
        return
    if not out:
        raise InputError("name the file to write with --out, such as --out plant.csv")
    if given and cloud_bearing is not None and a_along is None and model == "wvm":
        say("note: the WVM uses --cloud-bearing only with --a-along and --a-across")

    plant = described_plant(plant_mw, positions, outline, acres_per_mw=acres_per_mw, capacity_mw=capacity_mw)
    data = open_data(paths, replace(reading, clearsky_index=index))
    station = choose_station(data, station)
    sky: Any = given
    if given is None and model != "marcos":
        if not is_network(data):
            raise InputError(
                "A can be fitted only to a network with positions (--stations FILE); "
                "for one station, give --a-value A or --cloud-speed V"
            )
        with progress("Fitting A") as report:
            days = daily_clouds(data, index=index, scheduler=scheduler, cache=cache, progress=report)
        sky = skies_by_date(days, directional=not isotropic)

    job = Smoothing(Indexer.of(data, index=index, station=station), plant, sky, model)
    with progress("Smoothing") as report:
        output = plant_output(
            data, plant, sky, station=station, model=model, index=index, power=power, modes=modes,
            scheduler=scheduler, progress=report,
        )  # fmt: skip
        if out.suffix.lower() == ".html":
            from pyralog.report.page import write_page
            from pyralog.report.sections.wvm import plant_section

            write_page("Point against plant", [plant_section(data, job, station)], out)
        else:
            write_table(output, out, label=data.label)
    say(f"wrote {out}")
    _show_day(data, job, station, as_json)


def _show_day(data: "Data", job: "Smoothing", station: str, as_json: bool) -> None:
    summary: dict[str, Any] = {"station": station, "model": job.model, "area_m2": job.plant.area}
    summary |= {"capacity_mw": job.plant.capacity_mw, "most_variable_day": None, "timescales": []}
    if found := job.most_variable_day(data, station):
        day, rows = found
        summary |= {"most_variable_day": day.date, "timescales": job.spectrum(day, rows).to_dicts()}
        if sky := job.sky_on(day):
            summary |= asdict(sky) | {"a_value": sky.isotropic_a}
        if not as_json:
            show(f"Station {station} on its most variable day, {day.date}{f', with {sky}' if sky else ''}:")
            show_table(summary["timescales"])
    if as_json:
        show_json(summary)


def _show_scores(scores: "pl.DataFrame", out: Path | None, as_json: bool) -> None:
    from pyralog.io import write_table
    from pyralog.plant.smoothing.validation import rank_smoothers

    if out and out.suffix.lower() == ".html":
        from pyralog.report.page import write_page
        from pyralog.report.sections.wvm import validation_section

        write_page("Smoothers against the network's mean", [validation_section(scores)], out)
    elif out:
        write_table(scores, out)
    if as_json:
        show_json({"models": rank_smoothers(scores), "scores": scores})
    else:
        show("Standard deviation of ramps over that of the network's true mean; 1 is exact.")
        show_table(rank_smoothers(scores).to_dicts())
