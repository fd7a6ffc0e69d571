"""The self-test's upload: a signed batch of no blocks, which tries the radio, the name, TLS and the key."""

from time import sleep_ms

from pyrabox.connection import Connection
from pyrabox.core.clock import Clock
from pyrabox.core.settings import Settings
from pyrabox.store import Batch
from pyrabox.upload import Uploader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any

_ADVICE = {
    "no wifi": "cannot join the network; check its name and password, and that it is on 2.4 GHz",
    "no name": "the receiver's name is not found; check the URL",
    "no reply": "the receiver does not answer; check the URL, and that pyralog serve listens on that address",
    "tls": "the TLS handshake fails; check that the CA file vouches for the receiver's name",
    "refused": "the receiver refuses this box; it must serve the archive that holds this station's key",
    "bad reply": "the answer is not signed with this station's key; check the URL",
}


class _OneBatch:
    """Stands for a store, and its spool, that have one batch to send."""

    def __init__(self) -> None:
        self.log = None
        self.spool = self
        self._waiting = 1

    def backlog(self) -> int:
        return self._waiting

    def unsent_run(self) -> tuple[int, int, int]:
        return 0, 0, self._waiting

    def acknowledge(self, number: int, position: int) -> None:
        self._waiting = 0


class _Greeter(Uploader):
    def _exchange(self, link: Connection, blocks: Batch) -> "Generator[None, None, None]":
        blocks.count = 0
        return super()._exchange(link, blocks)


def greet(settings: Settings, day: int, second: int) -> str:
    """What went wrong, or "". The time in UTC is for the dates of the certificate."""
    clock = Clock(False)
    clock.day, clock.second, clock.stamped = day, second, True
    store: "Any" = _OneBatch()
    greeter = _Greeter(settings, store, clock, False)
    while greeter.step():
        sleep_ms(10)
    return "" if greeter.state == "ok" else "%s (%s)" % (_ADVICE[greeter.state], greeter.last_error)
