"""Decides when to upload. The code that does it is in the heap only while the radio is on."""

import os

from micropython import const

from pyrabox.late import Late

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Generator

    from pyrabox.core.clock import Clock
    from pyrabox.core.settings import Settings
    from pyrabox.sampling.sampler import Sampler
    from pyrabox.storing.store import Store
    from pyrabox.uploading.delivery import Delivery

_FIRST_RETRY_S = const(30)
_LONGEST_RETRY_S = const(3600)


class Uploader:
    """``state`` is one of block.UPLOAD_STATES."""

    def __init__(
        self,
        settings: "Settings",
        store: "Store",
        clock: "Clock",
        sampler: "Sampler",
        header: "dict[str, int]",
    ) -> None:
        self.state = "pending"
        self.failures = 0
        self.last_error = ""
        self._settings = settings
        self._store = store
        self._clock = clock
        self._sampler = sampler
        self._header = header
        self._delivery: "Delivery | None" = None
        self._session: "Generator[None, None, None] | None" = None
        self._due_s = 0
        self._address = ""  # the last one outlives a dead name server

    def step(self) -> bool:
        """Do a little, so that nothing else waits for the network. True while the radio is on."""
        now = self._clock.uptime_s
        if self._session is None:
            if now < self._due_s:
                return False
            if not self._store.backlog() or (self._settings.tls and not self._clock.stamped):
                self._due_s = now + (1 if now < 10 or self._store.backlog() else self._settings.upload_s)
                return False
        try:
            next(self._session or self._begin())
            if self._delivery and self._delivery.accepted:
                self.state, self.failures = "ok", 0
            return True
        except StopIteration:
            self.state, self.failures, self.last_error = "ok", 0, ""
            pause = self._settings.upload_s
        except Exception as error:  # the ports raise many kinds, MemoryError among them
            self.state, self.last_error = self._delivery.stage if self._delivery else "no wifi", repr(error)
            pause = min(_FIRST_RETRY_S << min(self.failures, 7), _LONGEST_RETRY_S)
            pause -= pause * os.urandom(1)[0] // 1024  # so that a field of boxes does not return at once
            self.failures += 1
        self._due_s = now + pause
        self.stop()
        return False

    def stop(self) -> None:
        """Abandon any upload and switch the radio off."""
        session, delivery = self._session, self._delivery
        self._session = self._delivery = None
        if session and delivery:
            self._address = delivery.address
            session.close()

    def _begin(self) -> "Generator[None, None, None]":
        with Late():
            from pyrabox.change.desk import Desk
            from pyrabox.uploading.delivery import Delivery

        desk = Desk(self._settings, self._store, self._clock, self._header)
        self._delivery = Delivery(self._settings, self._clock, self._sampler, self._address)
        self._session = self._delivery.send(desk.batches(), desk)
        return self._session
