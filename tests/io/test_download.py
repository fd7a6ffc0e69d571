"""Every request goes to a server that the test starts on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest

from pyralog import InputError
from pyralog.io import Site, download, download_forecast, read_forecast
from tests.io.test_forecasts import gridpoints, open_meteo

pytestmark = pytest.mark.filterwarnings("ignore:.*trying again")
SITE = Site(30.123456, -84.5)
GOOD = (200, open_meteo(cloud_cover=[10, 20, 30]))
POINT = (200, {"properties": {"gridId": "TAE", "gridX": 58, "gridY": 65}})


@pytest.fixture
def service(monkeypatch, tmp_path):
    """Answers with ``replies`` in turn, and notes the requests and the client's waits."""
    state = SimpleNamespace(replies=[], requests=[], waits=[], folder=tmp_path / "kept")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            state.requests.append((self.path, self.headers["User-Agent"]))
            status, body, *headers = state.replies.pop(0)
            body = body if isinstance(body, bytes) else json.dumps(body).encode()
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **dict(headers)}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_): ...

    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=state.waits.append, monotonic=lambda: 0))
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        state.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setattr(download, "SERVICES", dict.fromkeys(download.SERVICES, state.url))
        state.get = lambda **options: download_forecast(
            SITE, state.folder, contact="me@example.org", **options
        )
        yield state
        server.shutdown()


def test_nws_is_asked_for_the_point_and_then_its_grid(service):
    service.replies += [POINT, (200, gridpoints())]
    assert len(read_forecast(service.get(service="nws"))) == 26
    assert [path for path, _ in service.requests] == ["/points/30.1235,-84.5", "/gridpoints/TAE/58,65"]
    assert all(agent.startswith("pyralog/") and "me@example.org" in agent for _, agent in service.requests)


def test_a_fresh_file_is_not_fetched_again_and_an_old_one_is_kept(service):
    service.replies += [GOOD, GOOD]
    first = service.get()
    assert (service.get(), len(service.requests)) == (first, 1)
    first.rename(first.with_name(first.name[:-21] + "20200101T000000Z.json"))
    service.get()
    assert len(list(service.folder.iterdir())) == 2
    assert read_forecast(service.folder)["issued"].count() == 3


@pytest.mark.parametrize(
    ("failures", "waits"),
    [
        ([(500, {}), (503, b"busy"), (502, {})], [5, 10, 20]),
        ([(429, {"reason": "Minutely API request limit exceeded."})], [60]),
        ([(429, {}, ("Retry-After", 17))], [17]),
        ([(200, b"{", ("Content-Length", 500))], [5]),
    ],
)
def test_a_busy_service_is_tried_again_after_a_wait(service, failures, waits):
    service.replies += [*failures, GOOD]
    assert service.get().is_file()
    assert service.waits == waits


@pytest.mark.parametrize(
    ("name", "replies", "message"),
    [
        ("open-meteo", [(500, {})] * 4, "after 4 tries"),
        ("open-meteo", [(400, {"error": True, "reason": "Bad latitude"})], "Bad latitude"),
        ("open-meteo", [(429, {"reason": "Daily API request limit exceeded."})], "try again later"),
        ("open-meteo", [(429, {}, ("Retry-After", "Fri, 01 Jan 2100 00:00:00 GMT"))], "try again later"),
        ("open-meteo", [(200, b"<html>Log in</html>")], "not a JSON object"),
        ("open-meteo", [(200, open_meteo(cloud_cover=[1]))], "not a sound forecast"),
        ("nws", [(404, {"detail": "Unable to provide data"})], "only the United States"),
        ("nws", [(200, {"properties": {"gridId": None}})], "no forecast grid"),
        ("nws", [POINT, *[(403, b"Access denied")] * 4], "after 4 tries"),
    ],
)
def test_a_failure_is_explained_and_leaves_no_file(service, name, replies, message):
    service.replies += replies
    with pytest.raises(InputError, match=message):
        service.get(service=name)
    assert len(service.requests) == len(replies)
    assert not list(service.folder.iterdir())


def test_a_redirect_is_followed_only_within_the_service(service):
    other_name = service.url.replace("127.0.0.1", "localhost")
    service.replies += [(301, {}, ("Location", "/moved")), (302, {}, ("Location", other_name))]
    with pytest.raises(InputError, match="answered 302"):
        service.get()
    assert [path for path, _ in service.requests[1:]] == ["/moved"]


def test_bad_options_send_nothing(service):
    for options in (
        {"service": "other"},
        {"contact": "a\r\nX-Header: b"},
        {"base_url": service.folder.as_uri()},
    ):
        with pytest.raises(InputError, match=r"^--"):
            download_forecast(SITE, service.folder, **options)
    assert not service.requests


def test_the_command(service, cli):
    service.replies.append(GOOD)
    outcome = cli(
        "forecast", "get", "--site", "50,10", "--out", service.folder, "--base-url", service.url, "--json"
    )
    assert len(read_forecast(outcome.json["path"])) == 3
    assert "latitude=50&longitude=10&" in service.requests[0][0]
