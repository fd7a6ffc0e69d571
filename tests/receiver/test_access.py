"""Who may read. Every socket here is on loopback."""

import os
import socket

import httpx
import pytest

from pyralog.receiver import Receiver, server
from pyralog.receiver.access import is_loopback
from tests.archive.making import make_minutes
from tests.receiver.serving import ask, upload

READABLE = ["/", "/fleet.js", "/v1/fleet", "/v1/irradiance?station=a", "/metrics"]


@pytest.fixture
def exposed(archive, monkeypatch):
    """A receiver whose socket is on loopback, and claims to be on the address that was asked for."""

    class Claiming(socket.socket):
        def getsockname(self):
            return "0.0.0.0", super().getsockname()[1]

    monkeypatch.setattr(
        server, "_listen", lambda *_: Claiming(fileno=socket.create_server(("127.0.0.1", 0)).detach())
    )
    with Receiver(archive, host="0.0.0.0") as receiver:
        yield receiver


def test_which_addresses_are_loopback():
    assert all(map(is_loopback, ["127.0.0.1", "127.9.9.9", "::1", "localhost"]))
    assert not any(map(is_loopback, ["0.0.0.0", "::", "", "192.0.2.1", "127.0.0.1.example.org"]))


def test_by_default_it_is_on_loopback_and_open(receiver):
    assert receiver.url.startswith("http://127.0.0.1:") and receiver.token_file is None
    assert [ask(receiver.port, path)[0] for path in READABLE] == [200] * len(READABLE)


def test_elsewhere_reading_needs_the_token_and_uploading_does_not(archive, exposed):
    token = exposed.token_file.read_text().strip()
    assert os.name != "posix" or exposed.token_file.stat().st_mode & 0o77 == 0
    with httpx.Client(base_url=f"http://127.0.0.1:{exposed.port}", trust_env=False, verify=False) as client:
        for path in READABLE:
            for wrong in ("", "Bearer", f"Bearer {token}x", "Basic ???", "Basic é"):
                assert client.get(path, headers={"Authorization": wrong.encode()}).status_code == 401
            assert client.get(path, headers={"Authorization": f"Bearer {token}"}).status_code == 200
            assert client.get(path, auth=("anyone", token)).status_code == 200
    assert upload(exposed.port, "a", archive.registry.key("a"), make_minutes(1)) == (1, 0, 0)


def test_the_token_can_be_required_on_loopback_and_outlives_a_restart(archive):
    tokens = set()
    for _ in range(2):
        with Receiver(archive, require_token=True) as receiver:
            assert ask(receiver.port, "/v1/fleet")[0] == 401
            tokens.add(receiver.token_file.read_text())
    assert len(tokens) == 1


@pytest.mark.parametrize("header", [{"Host": "example.org"}, {"X-Forwarded-For": "192.0.2.1"}], ids=str)
def test_a_proxy_does_not_inherit_the_trust_of_loopback(client, header):
    answer = client.get("/v1/fleet", headers=header)
    assert answer.status_code == 403 and "--require-token" in answer.text
