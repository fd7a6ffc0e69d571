"""The stored blocks that the receiver has not acknowledged, as batches."""

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from pyrabox.core.queue import Queue
    from pyrabox.storing.store import Store

    class Blocks(Protocol):
        count: int

        def read(self, number: int, target: bytearray) -> None: ...

        def acknowledge(self) -> None: ...


_MOST_BLOCKS = const(64)


class Batch:
    """Stored blocks on their way to the receiver: a run of the card's log, or of one file of the spool."""

    def __init__(self, store: "Store") -> None:
        self._store = store
        self._log = log = store.log
        if log is not None and log.head > log.acknowledged:
            self._file, self._first, count = -1, log.acknowledged, log.head - log.acknowledged
        else:
            self._log = None
            self._file, self._first, count = store.spool.unsent_run()
        self.count = min(count, _MOST_BLOCKS)

    def read(self, number: int, target: bytearray) -> None:
        log = self._log
        if log is None:
            self._store.spool.read(self._file, self._first + number, target)
        elif not self._store.on_card(log, lambda: log.read(self._first + number, target)):
            raise OSError("card lost during an upload")

    def acknowledge(self) -> None:
        log = self._log
        if log is None:
            self._store.spool.acknowledge(self._file, self._first + self.count)
        else:
            self._store.on_card(log, lambda: log.acknowledge(self._first + self.count))


class NoBlocks:
    """A batch that only tests the key, or brings news of the box."""

    count = 0

    def read(self, number: int, target: bytearray) -> None:
        raise IndexError(number)

    def acknowledge(self) -> None:
        pass


class WaitingBatch:
    """Blocks that wait in RAM, with no card and a flash that is shunned. They stay there for the card."""

    def __init__(self, queue: "Queue") -> None:
        self._queue = queue
        self._blocks = queue.blocks[queue.sent :]
        self.count = len(self._blocks)

    def read(self, number: int, target: bytearray) -> None:
        target[:] = self._blocks[number]

    def acknowledge(self) -> None:
        queue = self._queue
        queue.sent = queue.blocks.index(self._blocks[-1]) + 1 if self._blocks[-1] in queue.blocks else 0


def next_batch(store: "Store") -> "Batch | WaitingBatch":
    """The oldest unacknowledged blocks; perhaps none."""
    stored = Batch(store)
    return (
        WaitingBatch(store.queue)
        if stored.count <= 0 and store.spool.is_shunned and not store.log
        else stored
    )
