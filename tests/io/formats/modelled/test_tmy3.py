import datetime as dt
from pathlib import Path

import pvlib

from pyralog.io import Site
from tests.io.formats.published import agree, case, opened


def test_a_real_year_of_spliced_months_agrees_with_pvlib():
    path = Path(pvlib.__file__).parent / "data" / "703165TY.csv"
    truth, place = pvlib.iotools.read_tmy3(path)
    data = opened(path)
    truth = truth.sort_index()
    names = ("ghi", "dni", "dhi", "temp_air", "temp_dew", "relative_humidity", "wind_speed")
    agree(data, truth.index, **{name: truth[name] for name in names})
    assert data.site() == Site(place["latitude"], place["longitude"], place["altitude"])
    assert data.interval == dt.timedelta(hours=1)


def test_a_spreadsheet_s_semicolons_and_decimal_commas_change_nothing(save):
    saved = case("tmy3.csv").replace(",", ";").replace(".", ",")
    assert opened(save(saved, "tmy3.csv")).read().equals(opened("tmy3.csv").read())
    assert opened(save(saved)).site() == Site(38.4, -98.7, 560)
