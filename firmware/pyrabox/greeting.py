"""The self-test's upload: a signed batch of no blocks, which tries the radio, the name, TLS and the key."""

from time import sleep_ms

from micropython import const

from pyrabox import connection
from pyrabox.core.clock import Clock
from pyrabox.core.settings import Settings
from pyrabox.upload import Uploader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

_JOIN_MS = const(20_000)
_ADVICE = {
    "no wifi": "cannot join the network; check its name and password, and that it is on 2.4 GHz",
    "no name": "the receiver's name is not found; check the URL",
    "no reply": "the receiver does not answer; check the URL, and that pyralog serve listens on that address",
    "tls": "the TLS handshake fails; check that the CA file vouches for the receiver's name",
    "refused": "the receiver refuses this box; it must serve the archive that holds this station's key",
    "bad reply": "the answer is not signed with this station's key; check the URL",
}


class _Nothing:
    """Stands for both the store and its batch."""

    count = 0

    def backlog(self) -> int:
        return 1


class _Greeter(Uploader):
    def _send_backlog(self) -> "Generator[None, None, None]":
        self._stage = "no wifi"
        self._wifi.start()
        if not (yield from connection.wait(self._wifi.is_connected, _JOIN_MS)):
            raise OSError("no access point")
        self._stage = "no name"
        self._address = yield from connection.look_up(self._settings.host, self._wifi.name_server())
        if not self._address:
            raise OSError("no address")
        self._stage = "no reply"
        nothing: "Any" = self._store
        link = connection.Connection()
        try:
            yield from self._exchange(link, nothing)
        finally:
            link.close()


def greet(settings: Settings, day: int, second: int) -> str:
    """What went wrong, or "". The time in UTC is for the dates of the certificate."""
    clock = Clock(False)
    clock.day, clock.second, clock.stamped = day, second, True
    nothing: "Any" = _Nothing()
    greeter = _Greeter(settings, nothing, clock, False)
    while greeter.step():
        sleep_ms(10)
    return "" if greeter.state == "ok" else "%s (%s)" % (_ADVICE[greeter.state], greeter.last_error)
