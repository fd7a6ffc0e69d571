"""The one layer that reads measurements, stations, forecasts and settings, and writes tables."""

from pyralog.frames import as_frame
from pyralog.io.data import Data
from pyralog.io.download import download_forecast
from pyralog.io.export import export_data
from pyralog.io.forecasts import read_forecast
from pyralog.io.inspection import Inspection, inspect_data
from pyralog.io.measurements import open_data, read_measurements
from pyralog.io.options import ReadOptions
from pyralog.io.plain_tables import read_table
from pyralog.io.stations import read_stations
from pyralog.io.text.decoding import read_json, read_text
from pyralog.io.writing import check_output, write_table
from pyralog.site import Label, Site

__all__ = [
    "Data",
    "Inspection",
    "Label",
    "ReadOptions",
    "Site",
    "as_frame",
    "check_output",
    "download_forecast",
    "export_data",
    "inspect_data",
    "open_data",
    "read_forecast",
    "read_json",
    "read_measurements",
    "read_stations",
    "read_table",
    "read_text",
    "write_table",
]
