"""Sends the backlog to the receiver, a little at each ``step``, so that nothing else ever waits for it."""

import gc
import os

import machine
from micropython import const

from pyrabox import connection
from pyrabox.core import batch, block, signed_time
from pyrabox.core.calendar import civil_from_days
from pyrabox.core.clock import Clock
from pyrabox.core.settings import Settings
from pyrabox.drivers.wifi import Wifi
from pyrabox.store import Batch, Store

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

_MOST_BLOCKS = const(64)
_JOIN_MS = const(30_000)
_FIRST_RETRY_S = const(30)
_LONGEST_RETRY_S = const(3600)
_LONGEST_REPLY = const(2048)
_TLS_HEAP_BYTES = const(36_000)


class Uploader:
    """``state`` is one of block.UPLOAD_STATES. Only a reply signed for this very request advances the log."""

    def __init__(self, settings: Settings, store: Store, clock: Clock, tls_uses_heap: bool) -> None:
        self.state = "pending"
        self.failures = 0
        self.last_error = ""
        self._settings = settings
        self._store = store
        self._clock = clock
        self._wifi = Wifi(settings)
        self._session: "Generator[None, None, None] | None" = None
        self._stage = ""
        self._due_s = 0
        self._address = ""
        self._block = bytearray(block.SIZE)
        # Held from the start and let go for each handshake, so that TLS always finds room in one piece.
        self._reserve_bytes = _TLS_HEAP_BYTES if settings.tls and tls_uses_heap else 0
        self._reserve = bytearray(self._reserve_bytes)

    def step(self) -> bool:
        """Do a little. True while the radio is on."""
        now = self._clock.uptime_s
        if self._session is None:
            if now < self._due_s:
                return False
            if not self._store.backlog() or (self._settings.tls and not self._clock.stamped):
                self._due_s = now + (1 if now < 10 or self._store.backlog() else self._settings.upload_s)
                return False
            self._session = self._send_backlog()
        try:
            next(self._session)
            return True
        except StopIteration:
            self.state, self.failures, self.last_error = "ok", 0, ""
            pause = self._settings.upload_s
        except Exception as error:  # the ports raise many kinds, MemoryError among them
            self.state, self.last_error = self._stage, repr(error)
            pause = min(_FIRST_RETRY_S << min(self.failures, 7), _LONGEST_RETRY_S)
            pause -= pause * os.urandom(1)[0] // 1024  # so that a field of boxes does not return at once
            self.failures += 1
        self._due_s = now + pause
        self.stop()
        return False

    def stop(self) -> None:
        """Abandon any upload and switch the radio off."""
        session, self._session = self._session, None
        if session is None:
            return
        try:
            session.close()
        finally:
            self._wifi.stop()
        if len(self._reserve) < self._reserve_bytes:
            gc.collect()
            try:
                self._reserve = bytearray(self._reserve_bytes)
            except MemoryError:
                pass  # tried again after the next upload

    def _send_backlog(self) -> "Generator[None, None, None]":
        self._stage = "no wifi"
        self._wifi.start()
        if not (yield from connection.wait(self._wifi.is_connected, _JOIN_MS)):
            raise OSError("no access point")
        self._stage = "no name"
        found = yield from connection.look_up(self._settings.host, self._wifi.name_server())
        self._address = found or self._address  # the last one outlives a dead name server
        if not self._address:
            raise OSError("no address")
        while True:
            blocks = Batch(self._store, _MOST_BLOCKS)
            if blocks.count <= 0:
                return
            self._stage = "no reply"
            link = connection.Connection()
            try:
                yield from self._exchange(link, blocks)
            finally:
                link.close()
            blocks.acknowledge()
            self.state, self.failures = "ok", 0
            yield

    def _exchange(self, link: connection.Connection, blocks: Batch) -> "Generator[None, None, None]":
        settings = self._settings
        yield from link.connect(self._address, settings.port)
        if settings.tls:
            self._stage = "tls"
            self._secure(link)
        header = batch.request_header(
            block.station_field(settings.station), blocks.count, os.urandom(batch.NONCE_BYTES)
        )
        length = len(header) + blocks.count * block.SIZE + batch.SIGNATURE_BYTES
        request = (
            "POST %s%s HTTP/1.1\r\nHost: %s:%d\r\nContent-Type: application/octet-stream\r\n"
            "Content-Length: %d\r\nConnection: close\r\n\r\n"
        ) % (settings.path, batch.PATH, settings.host, settings.port, length)
        yield from link.send(request.encode() + header)
        self._stage = "no reply"
        signer = batch.Signer(settings.key)
        signer.update(header)
        for number in range(blocks.count):
            blocks.read(number, self._block)
            signer.update(self._block)
            yield from link.send(self._block)
            if number % 4 == 3:
                yield
        signature = signer.digest()
        yield from link.send(signature)
        batch.read_reply(settings.key, signature, (yield from self._read_reply(link, signature)))

    def _read_reply(self, link: connection.Connection, signature: bytes) -> "Generator[None, None, bytes]":
        """The signed part of the response. Looking for its magic also sees through a proxy's chunking."""
        response = b""
        while len(response) < _LONGEST_REPLY:
            more = yield from link.receive(256)
            if not more:
                break
            response += more
            self._stage = "bad reply"
            if len(response) >= 12 and response[9:12] != b"200":
                self._stage = "refused"
                raise OSError("status %r" % response[9:12])
            body = response.find(b"\r\n\r\n")
            at = response.find(batch.REPLY_MAGIC, body) if body >= 0 else -1
            if 0 <= at <= len(response) - batch.REPLY_BYTES:
                now = signed_time.read(self._settings.key, signature, response)
                if now is not None:
                    self._clock.signed_time(now)
                return response[at : at + batch.REPLY_BYTES]
        raise OSError("no signed reply")

    def _secure(self, link: connection.Connection) -> None:
        day, second = self._clock.day, min(self._clock.second, 86399)
        time_of_day = (second // 3600, second // 60 % 60, second % 60, 0)
        machine.RTC().datetime(civil_from_days(day) + ((day + 3) % 7,) + time_of_day)  # for the expiry dates
        with open(self._settings.ca_file, "rb") as file:
            authority = file.read()
        self._reserve = bytearray()
        link.secure(self._settings.host, authority)
