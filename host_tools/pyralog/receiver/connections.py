"""Bounds on connections, which uvicorn lacks: without them, idle or slow peers could use up the receiver."""

import asyncio

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

from pyralog.receiver.uploads import LARGEST_BODY

_BYTES_A_PERIOD = 4096  # so that a box on poor Wi-Fi still gets a full batch through
_TOO_SLOW = b"HTTP/1.1 408 Request Timeout\r\nContent-Length: 0\r\nConnection: close\r\n\r\n"


def bounded_protocol(seconds: float, most: int) -> type[asyncio.Protocol]:
    """HTTP with at most ``most`` connections, in which each ``seconds`` must bring 4 KiB of a request.

    When they are all taken, the one that has been longest over its request makes room, so that stalled peers
    cannot keep a box out.
    """

    class Bounded(H11Protocol):
        def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
            super().connection_made(transport)
            open_ones[self] = None
            self._received = self._periods = 0
            self._limit = self.loop.call_later(seconds, self._expire)
            if len(open_ones) > most:
                next(each for each in open_ones if not each._is_being_answered())._drop()

        def data_received(self, data: bytes) -> None:
            self._received += len(data)
            super().data_received(data)

        def on_response_complete(self) -> None:
            self._received = self._periods = 0
            self._limit.cancel()
            self._limit = self.loop.call_later(seconds, self._expire)
            super().on_response_complete()

        def connection_lost(self, exc: Exception | None) -> None:
            open_ones.pop(self, None)
            self._limit.cancel()
            super().connection_lost(exc)

        def shutdown(self) -> None:
            if self._is_being_answered():
                super().shutdown()
            else:
                self._drop()

        def _is_being_answered(self) -> bool:
            is_whole = self.conn.their_state in (h11.DONE, h11.MUST_CLOSE)
            return is_whole and not self.cycle.response_complete and not self.flow.write_paused

        def _expire(self) -> None:
            self._periods += 1
            keeps_pace = min(self._received, LARGEST_BODY) >= self._periods * _BYTES_A_PERIOD
            if keeps_pace or self._is_being_answered():
                self._limit = self.loop.call_later(seconds, self._expire)
            else:
                if self.conn.our_state is h11.SEND_RESPONSE:
                    self.transport.write(_TOO_SLOW)
                self._drop()

        def _drop(self) -> None:
            open_ones.pop(self, None)
            self.transport.abort()

    open_ones: dict[Bounded, None] = {}  # oldest first
    return Bounded
