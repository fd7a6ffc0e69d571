"""Name lookup, TCP and TLS that never block. Each generator yields while it waits, and gives up in time."""

import errno
import gc
import os
import select
import socket

from micropython import const

from pyrabox.core import dns
from pyrabox.drivers.timing import ticks_diff, ticks_ms
from pyrabox.late import Late

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Any

_LOOKUP_MS = const(3000)
_LOOKUPS = const(3)
_SILENCE_MS = const(20_000)
_EXCHANGE_MS = const(120_000)  # so that a trickle cannot keep the radio on


def wait(done: "Callable[[], object]", limit_ms: int) -> "Generator[None, None, bool]":
    """Yield until ``done()``. False if the time ran out."""
    began = ticks_ms()
    while not done():
        if ticks_diff(ticks_ms(), began) > limit_ms:
            return False
        yield
    return True


def _address(numeric: str, port: int) -> "Any":
    return socket.getaddrinfo(numeric, port)[0][-1]  # immediate for a numeric address


def _poller(stream: "Any", events: int) -> "Callable[[], int]":
    poll = select.poll()
    poll.register(stream, events)
    return lambda: sum(ready[1] for ready in poll.poll(0))


def look_up(host: str, name_server: str) -> "Generator[None, None, str]":
    """The IPv4 address of ``host``, or "". ``getaddrinfo`` would block, and soft callbacks with it."""
    if dns.is_numeric(host):
        return host
    link = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        link.setblocking(False)
        readable = _poller(link, select.POLLIN)
        query = dns.query(host, os.urandom(2))
        for _ in range(_LOOKUPS):
            link.sendto(query, _address(name_server, 53))
            if (yield from wait(readable, _LOOKUP_MS)):
                address = dns.answer(query, link.recv(512))
                if address:
                    return address
    except OSError:
        pass
    finally:
        link.close()
    return ""


class Connection:
    """One TCP connection. Every method raises OSError on a fault or a timeout."""

    def __init__(self) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_STREAM)
        self._stream: "Any" = self._socket
        self._began = ticks_ms()

    def connect(self, address: str, port: int) -> "Generator[None, None, None]":
        self._socket.setblocking(False)
        try:
            self._socket.connect(_address(address, port))
        except OSError as error:
            if error.errno != errno.EINPROGRESS:
                raise
        ready = _poller(self._socket, select.POLLOUT)
        if not (yield from wait(ready, _SILENCE_MS)):
            raise OSError(errno.ETIMEDOUT)
        if ready() & (select.POLLERR | select.POLLHUP):  # or TLS would get the blame
            raise OSError(errno.ECONNREFUSED)

    def secure(self, host: str, authority: bytes) -> None:
        """Go on in TLS. The first ``send`` fails unless ``authority`` vouches for ``host``."""
        with Late():
            import ssl

        gc.collect()
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        context.verify_mode = ssl.CERT_REQUIRED  # type: ignore[attr-defined]
        context.load_verify_locations(cadata=authority)
        self._stream = context.wrap_socket(self._socket, server_hostname=host, do_handshake_on_connect=False)

    def send(self, data: "bytes | bytearray") -> "Generator[None, None, None]":
        rest = memoryview(data)
        heard = ticks_ms()
        while rest:
            sent = self._stream.write(rest)
            if sent:
                rest = rest[sent:]
                heard = ticks_ms()
            else:
                self._check_time(heard)
                yield

    def receive(self, most: int) -> "Generator[None, None, bytes]":
        """Some bytes, or none once the other side has closed."""
        heard = ticks_ms()
        while True:
            data: "bytes | None" = self._stream.read(most)
            if data is not None:
                return data
            self._check_time(heard)
            yield

    def close(self) -> None:
        try:
            self._stream.close()
        finally:
            self._socket.close()

    def _check_time(self, heard: int) -> None:
        now = ticks_ms()
        if ticks_diff(now, heard) > _SILENCE_MS or ticks_diff(now, self._began) > _EXCHANGE_MS:
            raise OSError(errno.ETIMEDOUT)
