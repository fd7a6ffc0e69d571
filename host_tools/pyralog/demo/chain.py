"""The whole chain, from simulated boxes to a report."""

import datetime as dt
import os
from pathlib import Path

import polars as pl

from pyralog.clouds.each_day import daily_clouds
from pyralog.demo import weather
from pyralog.field.pulling import pull
from pyralog.forecast import fit_forecast, save_model
from pyralog.io import ReadOptions, open_data, write_table
from pyralog.plant.footprint import Plant
from pyralog.plant.smoothing.plant_output import plant_output, skies_by_date
from pyralog.report import Section, build_report
from pyralog.report.sections.forecast.day_ahead import fit_sections
from pyralog.sim.network import Progress, run_network
from pyralog.sim.workspace import building
from pyralog.site import Site

_SITE = Site(35.0, -106.6, 1600)
_START = dt.datetime(2026, 6, 15, 18, 0, tzinfo=dt.UTC)
_SECONDS = 5400
_FORECAST_DAYS = 56
_PLANT_MW = 20
_STATIONS = {
    "station": ["centre", "east", "north", "south", "west"],
    "x": [0.0, 130.0, 30.0, -40.0, -110.0],
    "y": [0.0, 20.0, 120.0, -100.0, 40.0],
}
_PARTS = ("archive", "cards", "plant.csv", "model.json", "report.html")
_NOTE = (
    "The sky in this report is generated, not measured, and the boxes are simulated. Its clouds drift at "
    f"{weather.CLOUD_SPEED:g} m/s toward {weather.CLOUD_BEARING:g}°. The forecasts, and the "
    f"{_FORECAST_DAYS} days of hourly irradiance that they are scored on, are generated too and did not pass "
    "through the boxes."
)


def demo(out: str | os.PathLike[str] = "demo", *, progress: Progress | None = None) -> Path:
    """Run five simulated boxes under generated clouds, and analyse what they log. Gives the report's path.

    ``out`` also gets the archive, the cards, the WVM's output and a forecast model.
    """
    out = Path(out)
    with building(out, _PARTS) as folder:
        stations = pl.DataFrame(_STATIONS)
        write_table(stations, folder / "stations.csv")
        sky = weather.drifting_clouds(_SITE, stations, _START, _SECONDS)
        recording = open_data(sky, ReadOptions(site=_SITE, stations=folder / "stations.csv", label="start"))
        boxes, _ = run_network(recording, folder, None, "pico_w", (), 0, progress)
        pulled = pull(folder / "cards", folder / "archive")
        chain = (
            f"The cards held {pulled.known + pulled.new} blocks, of which the uploads had already brought "
            f"{pulled.known}. The table gives seconds."
        )

        data = open_data(folder / "archive")
        skies = skies_by_date(daily_clouds(data, cache=False))
        plant = Plant.from_capacity(_PLANT_MW)
        write_table(plant_output(data, plant, skies, station="centre"), folder / "plant.csv")

        forecast, measured = weather.forecast_weeks(_SITE, _START.replace(hour=6), _FORECAST_DAYS)
        fit = fit_forecast(forecast, measured, ReadOptions(site=_SITE, label="centre"))
        save_model(fit.model, folder / "model.json")

        extra = [*fit_sections(fit), Section("Simulated boxes", [chain, boxes])]
        build_report(data, folder / "report.html", plant=plant, title="Pyralog demo", note=_NOTE, extra=extra)
    return out / "report.html"
