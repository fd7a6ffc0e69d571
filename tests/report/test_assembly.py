import subprocess
import sys

import pytest

from pyralog.io import write_table
from pyralog.report import Section, build_report
from pyralog.report.page import write_page
from tests.report.network import open_network, wide_network

NAMES = ["</script><img src=x onerror=alert(1)>", '<a href="x">link</a>', "%{x} & co", "Zürich"]
NOTE = "The sky is <b>generated</b>."


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    data = open_network(*wide_network(NAMES, days=3, step=30), folder)
    build_report(data, folder / "report.html", note=NOTE, extra=[Section("<i>More</i>", [NAMES[0]])])
    return folder / "report.html"


@pytest.fixture(scope="module")
def page(report, browser):
    """The report with every plot drawn. ``page.events`` has whatever it should not have done."""
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    page.events = []
    page.on("request", lambda request: request.url == report.as_uri() or page.events.append(request.url))
    page.on("console", lambda message: message.type == "error" and page.events.append(message.text))
    page.on("pageerror", lambda error: page.events.append(error))
    page.on("dialog", lambda dialog: (page.events.append(dialog.message), dialog.dismiss()))
    page.goto(report.as_uri())
    page.wait_for_selector("#answer svg .trace")
    page.first_screen = page.locator("#answer").bounding_box()
    page.folded_height = page.evaluate("document.documentElement.scrollHeight")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    return page


def test_every_plot_is_drawn_with_no_error_and_no_request(page):
    figures = page.locator("figure").count()
    assert figures >= 6
    assert page.locator("figure:has(svg .trace, svg .hm)").count() == figures
    assert page.events == []


def test_the_answer_is_on_the_first_screen_and_the_details_fold_away(page, report):
    assert page.locator("#answer dt").count() == 4
    assert page.first_screen["y"] + page.first_screen["height"] <= 900
    assert page.folded_height < 2500
    wanted = {"Stations", "Irradiance against clear sky", "Point against plant", "Ramp distributions"}
    assert wanted <= set(page.locator("summary h2").all_inner_texts())

    fresh = page.context.browser.new_page()
    fresh.goto(report.as_uri())
    stations = fresh.locator("details", has=fresh.get_by_role("heading", name="Stations", exact=True))
    assert not stations.locator("p").first.is_visible()
    stations.locator("summary").click()
    stations.locator("svg .point").first.wait_for()
    assert stations.locator("svg").first.bounding_box()["width"] > 1000
    fresh.close()


def test_a_page_with_no_answer_has_contents_that_lead_to_its_sections(browser, tmp_path):
    titles = ["Stations", "Completeness", "Quality"]
    write_page("Long", [Section(title, ["Words."] * 40) for title in titles], tmp_path / "long.html")
    page = browser.new_page()
    page.goto((tmp_path / "long.html").as_uri())
    assert page.locator("nav a").all_inner_texts() == page.locator("h2").all_inner_texts() == titles
    page.locator("nav a", has_text="Completeness").click()
    assert 0 <= page.locator("h2", has_text="Completeness").bounding_box()["y"] < 100


def test_users_text_stays_text(page):
    assert page.locator(".note").inner_text() == NOTE
    assert page.locator("h2").last.inner_text() == "<i>More</i>"
    assert set(NAMES) <= set(page.locator("td").all_inner_texts())
    assert set(NAMES) <= set(page.locator("svg .ytick text").all_text_contents())
    assert page.locator("main img, main svg text a").count() == 0


def test_the_menu_shows_another_station(page):
    section = page.locator("section", has=page.locator("h2", has_text="Irradiance against clear sky"))
    section.locator(".updatemenu-header").click()
    section.locator(".updatemenu-dropdown-button", has_text="Zürich").click()
    legend = section.locator("figure").first.locator(".legendtext")
    legend.filter(has_text="Zürich").wait_for()
    assert legend.all_text_contents() == ["Zürich", "Clear sky"]


def test_it_fits_a_phone(page):
    page.set_viewport_size({"width": 380, "height": 740})
    for _ in range(300):
        if page.evaluate("document.documentElement.scrollWidth") <= 380:
            return
        page.wait_for_timeout(100)
    pytest.fail("the page stays wider than the screen")


def test_the_command_loads_no_numpy_and_puts_warnings_in_the_page(tmp_path):
    wide, _ = wide_network(["ghi"], days=2, step=600)
    write_table(wide, tmp_path / "roof.csv")
    script = "import sys; sys.modules['numpy'] = None; from pyralog.cli.main import main; main()"
    arguments = ["report", "roof.csv", "--site", "35.2,111.65", "--out", "r.html"]
    run = subprocess.run(
        [sys.executable, "-c", script, *arguments], cwd=tmp_path, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    assert "wrong sign" in run.stderr
    assert "wrong sign" in (tmp_path / "r.html").read_text("utf-8")


def test_a_forecast_adds_its_sections(real_data, cli, tmp_path, without_details):
    measured, forecast = (real_data / f"forecast/gwangju_{kind}.csv" for kind in ("measured", "forecast"))
    outcome = cli(
        "report", measured, "--forecast", forecast, "--site", "35.23,126.84,40", "--out", tmp_path / "r.html"
    )
    assert outcome.code == 0, outcome.err
    assert "orecast</h2>" in (tmp_path / "r.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("flags", "message"),
    [(["--out", "r.csv"], "with .html"), (["--out", "r.html", "--load", "l.csv"], "--forecast")],
)
def test_refusals(cli, flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli("report", "data.csv", *flags)
    assert outcome.code == 2
    assert message in outcome.err
    assert not list(tmp_path.iterdir())
