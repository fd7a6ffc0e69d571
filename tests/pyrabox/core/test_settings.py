import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyrabox.core.settings import Settings

GOOD = {
    "format": 1,
    "station": "s2",
    "latitude": 51.5,
    "longitude": 12.9,
    "wifi_ssid": "field",
    "wifi_password": "hunter2hunter2",
    "key": "ab" * 32,
    "url": "http://localhost:8080/solar/",
}
NAMES = [*GOOD, "turbidity", "built", "converter", "range_v", "pps", "flush_s", "deadband", "sensitivity_uv"]


def test_good_settings():
    settings = Settings(GOOD)
    assert settings.problems == []
    assert (settings.tls, settings.host, settings.port, settings.path) == (False, "localhost", 8080, "/solar")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("flush_s", 4),
        ("latitude", "north"),
        ("range_v", 0.3),
        ("turbidity", [3] * 11),
        ("built", "2026-02-30"),
        ("key", "secret"),
        ("url", "https://localhost"),
        ("url", "http://localhost/a\r\nX-Header: 1"),
        ("deadbnad", 25),
    ],
)
def test_a_bad_value_is_named_and_the_rest_is_kept(name, value):
    settings = Settings({**GOOD, name: value})
    assert settings.problems[0].startswith(name)
    assert str(value) not in settings.problems[0]
    assert (settings.station, settings.flush_s, settings.range_v) == ("s2", 60, 0.512)


def test_a_newer_format_is_reported():
    assert '"format": 1' in Settings({**GOOD, "format": 2}).problems[0]


@pytest.mark.fuzz
@given(
    st.dictionaries(
        st.sampled_from(NAMES),
        st.none() | st.booleans() | st.floats() | st.integers() | st.text() | st.lists(st.floats()),
    )
)
def test_any_document_gives_settings_that_can_log(changes):
    settings = Settings({**GOOD, **changes})
    assert settings.station
    assert 5 <= settings.flush_s <= 60
    assert settings.sensitivity_uv > 0


@pytest.mark.parametrize(
    ("given", "code"), [(None, ""), ("de", "DE"), ("DEU", None), ("D1", None), ("É", None)]
)
def test_the_wifi_country_is_two_letters_or_none(given, code):
    settings = Settings({"format": 1, "station": "s"} | ({"wifi_country": given} if given else {}))
    assert (settings.wifi_country, len(settings.problems)) == (code or "", code is None)
