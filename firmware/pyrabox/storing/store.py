"""Moves blocks from RAM to the card or, while the card cannot take them, to the internal flash."""

from micropython import const

from pyrabox.core import block
from pyrabox.core.queue import Queue
from pyrabox.drivers.sdcard import CardError
from pyrabox.storing.cardlog import CardLog, UnusableCardError
from pyrabox.storing.spool import Spool

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_RETRY_S = const(10)
_TIDY_FROM_S = const(600)  # a supply that fails in a write must not restart the box at once
_SHUNNED_S = const(86400)


class Store:
    """``card_state`` is one of block.CARD_STATES. No fault of the card or the flash escapes from here."""

    def __init__(
        self, queue: Queue, open_log: "Callable[[], CardLog]", note: "Callable[[str], None]"
    ) -> None:
        self.queue = queue
        self.spool = Spool()
        self.log: "CardLog | None" = None
        self.card_state = "missing"
        self._open_log = open_log
        self._note = note
        self._complaint = ""
        self._now = self._card_retry_at = self._flash_retry_at = 0
        self._copied = (-1, 0)  # the spool file that is being copied to the card, and how far

    def backlog(self) -> int:
        """Stored blocks that the receiver has not acknowledged."""
        if self.log:
            return self.spool.unsent + self.log.head - self.log.acknowledged
        return self.spool.unsent + (len(self.queue) - self.queue.sent if self.spool.is_shunned else 0)

    def step(self, now_s: int) -> bool:
        """Do one small piece of work. True if there may be more."""
        self._now = now_s
        if len(self.queue) and self._store_oldest():
            return True
        if self.log is None and now_s >= self._card_retry_at:
            self._mount()
            return True
        spool = self.spool
        if spool.blocks and self._catch_up():
            return True
        if now_s < (_SHUNNED_S if spool.is_shunned else _TIDY_FROM_S) or not spool.is_untidy():
            return False
        spool.is_shunned = False
        return self._on_flash(spool.tidy)

    def snapshot(self, unfinished: bytearray) -> None:
        """Keep the open block, for the case that the power fails before it is finished."""
        log = self.log
        if not (log and log.takes_snapshots and self.on_card(log, lambda: log.snapshot(unfinished))):
            self._on_flash(lambda: self.spool.snapshot(unfinished))

    def finish(self) -> None:
        """Store all that waits in RAM."""
        spool = self.spool
        may_tidy, spool.is_shunned = not spool.is_shunned, False
        self._flash_retry_at = 0
        while len(self.queue) and self._store_oldest():
            pass
        if self.log:
            self.on_card(self.log, self.log.save_state)
        while may_tidy and spool.is_untidy() and self._on_flash(spool.tidy):
            pass

    def on_card(self, log: CardLog, action: "Callable[[], None]") -> bool:
        """Run ``action`` if ``log`` is still the card's. On a fault, give the card up for a while."""
        if log is not self.log:
            return False
        try:
            action()
        except OSError as error:
            self._give_up(error)
            return False
        return True

    def _on_flash(self, change: "Callable[[], None]") -> bool:
        if self._now < self._flash_retry_at or self.spool.is_shunned:
            return False
        try:
            self.spool.write(change)
        except OSError:
            self._flash_retry_at = self._now + _RETRY_S
            return False
        return True

    def _log_with_room(self) -> "CardLog | None":
        if self.log is None:
            return None
        if self.log.free() > 0:
            self._report("ok", "")
            return self.log
        self._report("full", "its log is full")
        if self._now >= self._card_retry_at:  # nothing else would notice that a full card was swapped
            self._card_retry_at = self._now + _RETRY_S
            log = self.log
            self.on_card(log, lambda: log.read(log.acknowledged, bytearray(block.SIZE)))
        return None

    def _store_oldest(self) -> bool:
        oldest = self.queue.oldest()
        log = self._log_with_room()
        if not log and self.spool.is_shunned and self.queue.is_full():
            if self.queue.sent:
                self.queue.drop_oldest()
                return True
            self.spool.is_shunned = False
        if not (log and self.on_card(log, lambda: log.append(oldest))) and not self._on_flash(
            lambda: self.spool.append(oldest)
        ):
            return False
        is_samples = oldest[5] == block.SAMPLES
        self.queue.drop_oldest()
        if is_samples and self.spool.has_open_block:
            self._on_flash(self.spool.forget_snapshot)
        return True

    def _catch_up(self) -> bool:
        """Copy one block from the flash to the card. A file goes only once the card's state covers it."""
        log = self._log_with_room()
        number = self.spool.oldest_file()
        if log is None or number is None:
            return False
        position = self._copied[1] if self._copied[0] == number else 0
        if position >= self.spool.length(number):
            if self.on_card(log, log.save_state):
                self.spool.drop_oldest_file()
            return True
        copy = bytearray(block.SIZE)
        try:
            self.spool.read(number, position, copy)
        except OSError:
            return False
        self._copied = number, position + 1
        return self.on_card(log, lambda: log.append(copy))

    def _mount(self) -> None:
        try:
            self.log = self._open_log()
        except OSError as error:
            self._give_up(error)
        else:
            self._log_with_room()

    def _give_up(self, error: OSError) -> None:
        self.log = None
        self._copied = (-1, 0)
        self._card_retry_at = self._now + _RETRY_S
        if isinstance(error, UnusableCardError):
            self._report(error.args[0], "it cannot take a log")
        else:
            self._report("missing" if isinstance(error, CardError) else "failing", str(error))

    def _report(self, state: str, detail: str) -> None:
        if state not in ("ok", self._complaint):
            self._note("card %s: %s" % (state, detail))
        self.card_state = self._complaint = state
