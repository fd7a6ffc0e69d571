"""One spell of the radio: join the network, find the receiver, and send it batches, a little at a time."""

import gc
import os

import machine
from micropython import const

from pyrabox.change.state import header_line
from pyrabox.core import batch, block, orders, signed_time
from pyrabox.core.calendar import civil_from_days
from pyrabox.drivers.wifi import Wifi
from pyrabox.uploading import connection
from pyrabox.uploading.handshake import Handshake

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator, Iterable

    from pyrabox.change.desk import Desk
    from pyrabox.core.clock import Clock
    from pyrabox.core.settings import Settings
    from pyrabox.sampling.sampler import Sampler
    from pyrabox.uploading.unsent import Blocks


_JOIN_MS = const(30_000)
_LONGEST_REPLY = const(2048)
_GARBAGE_BYTES = const(16384)  # more would scatter what lasts over the room that TLS needs in one piece


class Delivery:
    """``stage`` is the one of block.UPLOAD_STATES that a failure now would mean.

    ``address`` serves if the name server fails. Only a reply signed for that request acknowledges a batch.
    """

    def __init__(self, settings: "Settings", clock: "Clock", sampler: "Sampler | None", address: str) -> None:
        self.stage = "no wifi"
        self.address = address
        self.accepted = 0  # batches
        self._settings = settings
        self._clock = clock
        self._sampler = sampler
        self._block = bytearray(block.SIZE)

    def send(
        self, batches: "Iterable[Blocks | None]", desk: "Desk | None" = None
    ) -> "Generator[None, None, None]":
        """Yields whenever it waits. However it ends, the radio is off. ``desk`` takes any orders."""
        wifi = Wifi(self._settings)
        gc.threshold(_GARBAGE_BYTES)
        try:
            with Handshake(self._sampler):  # loading a Pico's radio holds up soft timers too
                wifi.start()
            if not (yield from connection.wait(wifi.is_connected, _JOIN_MS)):
                raise OSError("no access point")
            self.stage = "no name"
            found = yield from connection.look_up(self._settings.host, wifi.name_server())
            self.address = found or self.address
            if not self.address:
                raise OSError("no address")
            for blocks in batches:
                if blocks is not None:
                    state = dict(desk.state if desk else {}, rssi=wifi.signal_dbm())
                    yield from self._post(blocks, state, desk)
                yield
        finally:
            gc.threshold(-1)
            wifi.stop()

    def _post(
        self, blocks: "Blocks", state: "dict[str, object]", desk: "Desk | None"
    ) -> "Generator[None, None, None]":
        self.stage = "no reply"
        link = connection.Connection()
        try:
            signature, order = yield from self._exchange(link, blocks, state)
            blocks.acknowledge()
            self.accepted += 1
            if desk and order is not None:
                yield from desk.follow(link, order, signature)
        finally:
            link.close()

    def _exchange(
        self, link: connection.Connection, blocks: "Blocks", state: "dict[str, object]"
    ) -> "Generator[None, None, tuple[bytes, bytes | None]]":
        """Gives the request's signature and, if an order follows the reply, what has come of it."""
        settings = self._settings
        yield from link.connect(self.address, settings.port)
        header = batch.request_header(
            block.station_field(settings.station), blocks.count, os.urandom(batch.NONCE_BYTES)
        )
        length = len(header) + blocks.count * block.SIZE + batch.SIGNATURE_BYTES
        request = (
            "POST %s%s HTTP/1.1\r\nHost: %s:%d\r\nContent-Type: application/octet-stream\r\n"
            "Content-Length: %d\r\nConnection: close\r\n%s\r\n"
        ) % (
            settings.path,
            batch.PATH,
            settings.host,
            settings.port,
            length,
            header_line(settings.key, header, state),
        )
        if settings.tls:
            self.stage = "tls"
            with Handshake(self._sampler):
                self._secure(link)
                yield from link.send(request.encode() + header)
        else:
            yield from link.send(request.encode() + header)
        self.stage = "no reply"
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
        head, body = yield from self._read_reply(link, signature)
        batch.read_reply(settings.key, signature, body[: batch.REPLY_BYTES])
        return signature, body[batch.REPLY_BYTES :] if orders.REPLY_HEADER.encode() in head.lower() else None

    def _read_reply(
        self, link: connection.Connection, signature: bytes
    ) -> "Generator[None, None, tuple[bytes, bytes]]":
        """The response, cut at the reply's magic. Looking for that sees through a proxy's chunking."""
        response = b""
        while len(response) < _LONGEST_REPLY:
            more = yield from link.receive(256)
            if not more:
                break
            response += more
            self.stage = "bad reply"
            if len(response) >= 12 and response[9:12] != b"200":
                self.stage = "refused"
                raise OSError("status %r" % response[9:12])
            body = response.find(b"\r\n\r\n")
            at = response.find(batch.REPLY_MAGIC, body) if body >= 0 else -1
            if 0 <= at <= len(response) - batch.REPLY_BYTES:
                now = signed_time.read(self._settings.key, signature, response)
                if now is not None:
                    self._clock.signed_time(now)
                return response[:at], response[at:]
        raise OSError("no signed reply")

    def _secure(self, link: connection.Connection) -> None:
        day, second = self._clock.day, min(self._clock.second, 86399)
        time_of_day = (second // 3600, second // 60 % 60, second % 60, 0)
        machine.RTC().datetime(civil_from_days(day) + ((day + 3) % 7,) + time_of_day)  # for the expiry dates
        with open(self._settings.ca_file, "rb") as file:
            authority = file.read()
        link.secure(self._settings.host, authority)
