import datetime as dt
from dataclasses import replace

import plotly.graph_objects as go
import polars as pl

from pyralog.forecast import Battery, dispatch, load_model
from pyralog.io import ReadOptions, open_data
from pyralog.report.page import write_page
from pyralog.report.sections.forecast import day_ahead as forecast
from pyralog.report.sections.forecast import nowcast as forecast_nowcast
from pyralog.report.sections.forecast.dispatch import dispatch_section
from tests.forecast.day_ahead.test_scores import scores_of
from tests.forecast.weather import SITE, generate, hours

AT_SITE = ReadOptions(site=SITE)


def test_every_plot_is_drawn(browser, tmp_path, request):
    weather, measured = generate(12)
    fine = measured.upsample("time", every="5m").interpolate()
    data = open_data(fine.with_columns(station=pl.lit("<b>roof</b>")), AT_SITE)
    load = hours(12).with_columns(load=500.0 + pl.col("time").dt.hour())
    sections = forecast.sections(data, weather, AT_SITE, load) + forecast_nowcast.sections(data)
    model, sizes = (
        load_model(request.config.rootpath / "tests/compatibility/v1/model.json"),
        [Battery(power_kw=50)],
    )
    bill = dispatch(
        replace(model, first_day=dt.date.min, last_day=dt.date.min),
        weather[:72],
        load,
        measured=measured,
        billing="month",
        demand_charge=9,
        sweep=sizes,
    )
    sections.append(dispatch_section(bill, Battery()))
    assert "At 9 a kW that saves" in sections[-1].parts[0]
    figures = [part for section in sections for part in section.parts if isinstance(part, go.Figure)]
    titles = " ".join(each.layout.title.text for each in figures)
    for wanted in ("Error by hour", "Error by month", "Error surface", "Peak shaving", "by lead", "Sunshine"):
        assert wanted in titles
    assert all(wanted in titles for wanted in ("Reliability", "month's highest", "size of battery"))
    assert "Sliding mean of an hour" in [trace.name for trace in figures[0].data]

    write_page("Forecast", sections, tmp_path / "page.html")
    page, errors = browser.new_page(), []
    page.on("pageerror", errors.append)
    page.goto((tmp_path / "page.html").as_uri())
    for each in page.locator("figure").all():
        each.scroll_into_view_if_needed()
        each.locator(".main-svg").first.wait_for()
    assert not errors
    assert "Station <b>roof</b>" in page.locator("figure h3").all_text_contents()


def test_the_skill_table_says_whose_error_is_lower():
    table = forecast.baseline_table(scores_of(measured=[100.0, 100], predicted=200.0))
    assert table.columns[-1].startswith("the model's is lower by")
    assert table.row(3) == ("hourly", "100 W/m²", "Persistence", "400 W/m²", "75.0 %")
