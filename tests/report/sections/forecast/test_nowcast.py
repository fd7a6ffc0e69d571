import datetime as dt

from pyralog.io import ReadOptions, open_data
from pyralog.report.sections.forecast import nowcast as forecast_nowcast
from tests.forecast.weather import SITE, hours

AT_SITE = ReadOptions(site=SITE)


def test_a_night_says_why_it_has_no_nowcast():
    night = hours(1, step=dt.timedelta(minutes=1))[:120].with_columns(ghi=0.0)
    (section,) = forecast_nowcast.sections(open_data(night, AT_SITE))
    assert "with the sun above 5°" in section.parts[0]
