"""The whole chain, from simulated boxes to a report."""

import datetime as dt
import os
import warnings
from pathlib import Path

import polars as pl

from pyralog.clouds.each_day import daily_clouds
from pyralog.demo import weather
from pyralog.errors import PyralogWarning
from pyralog.field import pull
from pyralog.forecast import fit_forecast, save_model
from pyralog.io import Data, ReadOptions, open_data, write_table
from pyralog.plant.footprint import Plant
from pyralog.plant.smoothing.plant_output import plant_output, skies_by_date
from pyralog.report import Section, build_report
from pyralog.report.section import Statement
from pyralog.report.sections.forecast.day_ahead import fit_sections
from pyralog.sim.network import Progress, run_network
from pyralog.sim.unix_port import NoMicroPythonError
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
_PARTS = ("sky", "archive", "cards", "plant.csv", "model.json", "report.html")
_SKY_NOTE = (
    "The sky in this report is generated, not measured: its clouds drift at "
    f"{weather.CLOUD_SPEED:g} m/s toward {weather.CLOUD_BEARING:g}°. The forecasts, and the "
    f"{_FORECAST_DAYS} days that they are scored on, are generated too."
)


def demo(out: str | os.PathLike[str] = "demo", *, progress: Progress | None = None) -> Path:
    """Run five simulated boxes under generated clouds, and analyse what they log. Gives the report's path.

    ``out`` also gets the sky, the archive, the cards, the WVM's output and a forecast model. Where there
    is no MicroPython, the boxes are left out, with a warning, and the generated sky is analysed as it is.
    """
    return run_demo(Path(out), progress)[0]


def run_demo(out: Path, progress: Progress | None) -> tuple[Path, list[Statement]]:
    """`demo`, with the report's answer."""
    with building(out, _PARTS) as folder:
        data = write_sky(folder / "sky")
        try:
            data, boxes = _through_boxes(data, folder, progress)
            note = f"{_SKY_NOTE} The boxes are simulated."
        except NoMicroPythonError as absent:
            left_out = "left out the simulated boxes, their cards and their uploads, for want of MicroPython"
            warnings.warn(f"the demo {left_out}; {absent.remedy}", PyralogWarning, stacklevel=3)
            boxes, note = [], f"{_SKY_NOTE} This run {left_out}."

        skies = skies_by_date(daily_clouds(data))
        plant = Plant.from_capacity(_PLANT_MW)
        write_table(plant_output(data, plant, skies, station="centre"), folder / "plant.csv")

        forecast, measured = folder / "sky" / "forecast.csv", folder / "sky" / "hourly_ghi.csv"
        fit = fit_forecast(forecast, measured, ReadOptions(site=_SITE, label="centre"))
        save_model(fit.model, folder / "model.json")

        extra = [*fit_sections(fit), *boxes]
        answer = build_report(
            data, folder / "report.html", plant=plant, title="Pyralog demo", note=note, extra=extra
        )
    return out / "report.html", answer


def write_sky(folder: Path) -> Data:
    """Generate the demo's sky, and keep it as a user's files would be: ``ghi.csv`` and ``stations.csv``.

    The weeks before it are in ``forecast.csv``, ``hourly_ghi.csv`` and ``load.csv``.
    """
    stations = pl.DataFrame(_STATIONS)
    sky = weather.drifting_clouds(_SITE, stations, _START, _SECONDS)
    data = open_data(sky, ReadOptions(site=_SITE, stations=stations, label="start"))
    write_table(sky.with_columns(pl.col("ghi").round(1)).pivot("station", index="time"), folder / "ghi.csv")
    data.stations.drop("x", "y").write_csv(folder / "stations.csv", float_precision=7)
    forecast, measured = weather.forecast_weeks(_SITE, _START.replace(hour=6), _FORECAST_DAYS)
    load = weather.site_load(_SITE, forecast.select("time"))
    for name, rows in {"forecast": forecast, "hourly_ghi": measured, "load": load}.items():
        write_table(rows.with_columns(pl.exclude("time").round(1)), folder / f"{name}.csv")
    return data


def _through_boxes(sky: Data, folder: Path, progress: Progress | None) -> tuple[Data, list[Section]]:
    """The archive of boxes under ``sky``, and the report's section on them."""
    boxes, _ = run_network(sky, folder, None, "pico_w", (), 0, progress)
    pulled = pull(folder / "cards", folder / "archive")
    words = (
        f"The cards held {pulled.known + pulled.new} blocks, of which the uploads had already brought "
        f"{pulled.known}. The table gives seconds."
    )
    return open_data(folder / "archive"), [Section("Simulated boxes", [words, boxes])]
