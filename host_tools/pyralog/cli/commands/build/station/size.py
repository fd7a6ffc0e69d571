"""``pyralog station size``."""

import dataclasses
from typing import Annotated

import typer

from pyralog.cli.options import AsJson
from pyralog.cli.output import show, show_json
from pyralog.site import Site


def attach(group: typer.Typer) -> None:
    group.command(epilog="Example: pyralog station size --site 51.53,12.93 --upload-s 900")(size)


def size(
    site: Annotated[str, typer.Option(metavar="LAT,LON[,ALT]", help="Where the box will stand.")],
    board: Annotated[str, typer.Option(metavar="NAME", help="As for flash.")] = "pico_w",
    upload_s: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Time between uploads. Default: 300.")
    ] = None,
    gps_off_s: Annotated[
        float, typer.Option(metavar="SECONDS", help="How long the GPS receiver rests between fixes.")
    ] = 0,
    dark_days: Annotated[
        float, typer.Option(metavar="DAYS", help="With no charge at all, as under snow or in frost.")
    ] = 7,
    tilt: Annotated[
        float | None, typer.Option(metavar="DEGREES", help="Of the panel. Default: the latitude and 15°.")
    ] = None,
    ghi: Annotated[
        float | None,
        typer.Option(
            metavar="KWH", help="The darkest month's mean, for each m² and day. Default: 40 % of clear."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Size a box's solar panel and battery for a site's darkest month, from calculated currents."""
    from pyralog.field.board.power import CELL_V, size_supply

    supply = size_supply(
        Site.parse(site),
        board,
        upload_s=upload_s,
        gps_off_s=gps_off_s,
        dark_days=dark_days,
        tilt=tilt,
        ghi_kwh=ghi,
    )
    if as_json:
        show_json(dataclasses.asdict(supply))
        return
    parts = ", ".join(f"{part} {current:.1f} mA" for part, current in supply.currents_ma.items())
    source = "assumed; give the site's own as --ghi" if ghi is None else "given"
    facing = "south" if supply.azimuth else "north"
    show(f"Panel    {supply.panel_w:.1f} W or more, tilted {supply.tilt:g}° to the {facing}")
    show(f"Battery  {supply.battery_wh:.0f} Wh, or {supply.battery_ah:.1f} Ah at {CELL_V} V")
    show(f"         for {dark_days:g} days with no charge; a Li-ion cell takes none in frost")
    show(f"Need     {supply.daily_wh:.1f} Wh a day (calculated: {parts})")
    show(f"Sun      {supply.poa_kwh:.2f} kWh/m² a day on the panel in {supply.darkest_month}")
    show(f"         from a GHI of {supply.ghi_kwh:.2f} kWh/m² a day ({source})")
