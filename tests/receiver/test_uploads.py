"""What the receiver accepts and refuses."""

import socket
import ssl
import time
from contextlib import ExitStack

import httpx
import pytest
import trustme
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from pyrabox.core import batch
from pyralog.receiver import Receiver, server
from pyralog.receiver.uploads import LARGEST_BODY
from tests.archive.making import make_batch, make_block, make_minutes
from tests.receiver.serving import ask, upload


def begin(port, length, body=b""):
    connection = socket.create_connection(("127.0.0.1", port), timeout=30)
    connection.sendall(
        b"POST /v1/batches HTTP/1.1\r\nHost: localhost\r\nContent-Length: %d\r\n\r\n%b" % (length, body)
    )
    return connection


def is_closed(connection):
    try:
        return connection.recv(1) == b""
    except ConnectionError:
        return True


def test_what_is_acknowledged_can_be_read_and_sending_twice_changes_nothing(archive):
    key = archive.registry.key("a")
    with Receiver(archive) as receiver:
        assert upload(receiver.port, "a", key, make_minutes(batch.MAX_BLOCKS)) == (128, 0, 0)
        assert len(archive.read()) == 128 * 60
        assert upload(receiver.port, "a", key, make_minutes(3, first=126)) == (1, 2, 0)
        assert upload(receiver.port, "a", key, b"") == (0, 0, 0)
    assert len(archive.read()) == 129 * 60 and archive.refresh() == 0


def test_bad_blocks_are_acknowledged_and_a_key_writes_only_its_own_station(archive, receiver):
    blocks = (
        bytes(512)
        + make_minutes(1, station="b")
        + make_block([1], sequence=5, day=2**31 - 1)
        + make_minutes(1)
    )
    assert upload(receiver.port, "a", archive.registry.key("a"), blocks) == (2, 0, 2)
    assert archive.names() == ["a"] and len(archive.read()) == 60


def test_only_the_current_key_of_a_registered_station_will_do(archive, receiver):
    old, blocks = archive.registry.key("a"), make_minutes(1)
    assert upload(receiver.port, "../b", old, blocks) == upload(receiver.port, "a", bytes(32), blocks) == 403
    archive.registry.revoke_key("a")
    assert upload(receiver.port, "a", old, blocks) == 403
    new = archive.registry.replace_key("a")
    assert upload(receiver.port, "a", old, blocks) == 403 and archive.days() == []
    assert upload(receiver.port, "a", new, blocks) == (1, 0, 0)


def test_a_newer_format_is_told_apart(archive, receiver):
    body = make_batch("a", archive.registry.key("a"), b"")
    status, text = ask(receiver.port, batch.PATH, body[:4] + b"\2" + body[5:])
    assert status == 400 and b"upgrade Pyralog" in text


@pytest.mark.fuzz
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    at=st.integers(0, 59) | st.integers(0, 600),
    removed=st.integers(0, 3) | st.just(600),
    inserted=st.binary(max_size=3),
)
def test_no_altered_batch_is_accepted(archive, receiver, at, removed, inserted):
    body = make_batch("a", archive.registry.key("a"), make_minutes(1), nonce=b"n" * 16)
    altered = body[:at] + inserted + body[at + removed :]
    if altered != body:
        assert ask(receiver.port, batch.PATH, altered)[0] in (400, 403) and archive.days() == []


def test_refusals_do_not_wait_for_the_body(receiver):
    with begin(receiver.port, 10**12) as huge:
        assert huge.recv(12) == b"HTTP/1.1 413"
    with begin(receiver.port, 600, make_batch("stranger", bytes(32), make_minutes(1))[:56]) as stranger:
        assert stranger.recv(12) == b"HTTP/1.1 403"


def test_a_body_of_no_stated_length_is_bounded_too(archive, client):
    body = make_batch("a", archive.registry.key("a"), make_minutes(1))
    assert client.post(batch.PATH, content=iter([body[:20], body[20:]])).status_code == 200
    # Nothing follows the byte too many: a socket closed with bytes unread is reset, and the reply is lost.
    too_long = body.ljust(LARGEST_BODY + 1, b"\0")
    with socket.create_connection(("127.0.0.1", client.base_url.port), timeout=30) as connection:
        head = b"POST /v1/batches HTTP/1.1\r\nHost: localhost\r\nTransfer-Encoding: chunked\r\n\r\n"
        connection.sendall(b"%b%x\r\n%b" % (head, len(too_long), too_long))
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_a_slow_request_is_dropped_but_a_steady_one_gets_through(archive):
    body = make_batch("a", archive.registry.key("a"), make_minutes(64))
    with Receiver(archive, timeout=0.5) as receiver, ExitStack() as stack:
        mute = stack.enter_context(socket.create_connection(("127.0.0.1", receiver.port), timeout=30))
        slow = stack.enter_context(begin(receiver.port, len(body), body[:100]))
        steady = stack.enter_context(begin(receiver.port, len(body), body[:-100]))
        assert slow.recv(12) == b"HTTP/1.1 408" and is_closed(mute)
        time.sleep(0.2)
        steady.sendall(body[-100:])
        assert steady.recv(12) == b"HTTP/1.1 200"


def test_stalled_peers_cannot_keep_a_box_out(archive, monkeypatch):
    monkeypatch.setattr(server, "_MOST_CONNECTIONS", 8)
    with Receiver(archive, timeout=600) as receiver, ExitStack() as stack:
        stalled = [stack.enter_context(begin(receiver.port, 600)) for _ in range(8)]
        assert upload(receiver.port, "a", archive.registry.key("a"), make_minutes(1)) == (1, 0, 0)
        assert is_closed(stalled[0])


def test_https(archive, tmp_path):
    authority, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "both.pem")
    authority.configure_trust(context)
    body = make_batch("a", archive.registry.key("a"), make_minutes(1))
    with Receiver(archive, certificate=tmp_path / "both.pem") as receiver:
        assert receiver.url.startswith("https://")
        assert (
            httpx.post(receiver.url + batch.PATH, content=body, verify=context, trust_env=False).status_code
            == 200
        )
