"""The commands of ``pyralog resource``, with their examples."""

import typer

from pyralog.cli.commands.analyse.resource.estimates import compare, regress
from pyralog.cli.commands.analyse.resource.plane import poa, power
from pyralog.cli.commands.analyse.resource.sky import clear, fill, shade

_EXAMPLES = {
    clear: "roof.csv --site 55.79,12.53,50 --out clear.csv",
    shade: "roof.csv --site 38.43,-121.44 --out shade.html",
    compare: "ground.csv --satellite nsrdb.csv --site 40.72,-77.93,376 --out compare.html",
    fill: "network.csv --stations stations.csv --station s2 --out s2.csv",
    poa: "roof.csv --site 39.74,-105.18,1829 --tilt 40 --azimuth 180 --out poa.csv",
    regress: "ground.csv --estimates model.csv --site 40.72,-77.93,376 --out resource.csv",
    power: "plant.csv --site 37.68,-121.70 --capacity-kw 30000 --tracking --out power.csv",
}


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    epilogs = {
        command: f"Example: pyralog resource {command.__name__} {rest}" for command, rest in _EXAMPLES.items()
    }
    for command, epilog in epilogs.items():
        group.command(epilog=epilog)(command)
    description = "Clear periods, shade, satellite data, plane of array and PV power."
    app.add_typer(group, name="resource", help=description, epilog=epilogs[clear])
