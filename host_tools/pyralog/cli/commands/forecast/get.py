"""``pyralog forecast get``."""

from pathlib import Path
from typing import Annotated

import typer

from pyralog.cli.options import AsJson
from pyralog.cli.output import say, show, show_json

EXAMPLE = "Example: pyralog forecast get --site 35.2,-111.65 --service nws --contact you@example.org"


def get(
    site: Annotated[str, typer.Option(metavar="LAT,LON[,ALT]", help="Position in degrees north and east.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder that keeps the forecasts.")] = Path(
        "forecasts"
    ),
    service: Annotated[
        str,
        typer.Option(
            metavar="open-meteo|nws", help="Open-Meteo covers the world, the NWS the United States."
        ),
    ] = "open-meteo",
    contact: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS", help="E-mail address or web site by which the service can reach you."
        ),
    ] = None,
    base_url: Annotated[
        str | None, typer.Option(metavar="URL", help="Address of your own instance or mirror of the service.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Download today's forecast, keep it in a folder, and print its path."""
    from pyralog.io import Site, download_forecast

    path = download_forecast(
        Site.parse(site), out, service=service.lower(), contact=contact, base_url=base_url
    )
    if service.lower() == "open-meteo":
        say("Weather data by Open-Meteo.com, CC BY 4.0. Its free service is for non-commercial use.")
    if as_json:
        show_json({"path": path})
    else:
        show(str(path))
