"""A station's orders, and what its box last said of itself: ``changes/NAME.json``, for the owner alone."""

import copy
import dataclasses
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from pyralog.archive.layout import file_name, make_folder, read_document, write_document
from pyralog.archive.locking import locked
from pyralog.errors import InputError

FOLDER = "changes"
WAITING, SENT, ON_TRIAL, CANCELLED = "waiting", "sent", "on trial", "cancelled"
KEPT, RETURNED, DECLINED, FAILED, DONE = "kept", "returned", "declined", "failed", "done"
_CLOSED_ORDERS_KEPT = 50

Setting = str | float | bool | list[float] | None


@dataclass
class Order:
    """New ``settings``, new ``firmware`` (its digest), or a ``span`` of Unix seconds to send again.

    ``settings`` go to the box, where None takes one away. ``registered`` goes into the station's own settings
    once the box has kept them, and so does ``password``. ``position`` is how far the card has been searched.
    """

    what: str
    number: int = 0
    settings: dict[str, Setting] = field(default_factory=dict)
    registered: dict[str, Setting] = field(default_factory=dict)
    password: str | None = field(default=None, repr=False)
    firmware: str | None = None
    span: list[int] | None = None
    position: int = 0
    recovered: int = 0
    offers: int = 0
    state: str = WAITING
    why: str = ""
    since: int = 0

    @property
    def is_open(self) -> bool:
        return self.state in (WAITING, SENT, ON_TRIAL)

    def becomes(self, state: str, why: str = "") -> None:
        if (state, why) != (self.state, self.why):
            self.state, self.why, self.since = state, why, int(time.time())


@dataclass
class Ledger:
    """``mpy`` is the box's ``sys.implementation._mpy``, or None if it has not said that it takes orders.

    ``number`` is that of the newest order which it has tried, and ``firmware`` names what it runs.
    """

    mpy: int | None = None
    number: int = 0
    firmware: str = ""
    orders: list[Order] = field(default_factory=list)

    def add(self, order: Order) -> None:
        """Numbers follow the clock, so that they also rise after the archive is restored from a backup."""
        order.since = int(time.time())
        order.number = max(order.since, self.number + 1, *(each.number + 1 for each in self.orders))
        closed = [each for each in self.orders if not each.is_open]
        self.orders = [each for each in self.orders if each not in closed[:-_CLOSED_ORDERS_KEPT]] + [order]


def read_ledger(root: Path, station: str) -> Ledger:
    """An empty one if there is no file."""
    path = _file(root, station)
    try:
        document = read_document(path)
    except FileNotFoundError:
        return Ledger()
    try:
        document["orders"] = [Order(**order) for order in document["orders"]]
        return Ledger(**document)
    except (KeyError, TypeError) as error:
        raise InputError(f"{path} is not a list of orders ({error}); restore it, or delete it") from None


@contextmanager
def amending(root: Path, station: str) -> Iterator[Ledger]:
    """Yield the ledger under a lock, and save it if the block changes it."""
    make_folder(root / FOLDER, 0o700)
    with locked(root / FOLDER):
        ledger = read_ledger(root, station)
        before = copy.deepcopy(ledger)
        yield ledger
        if ledger != before:
            write_document(_file(root, station), dataclasses.asdict(ledger), private=True)


def _file(root: Path, station: str) -> Path:
    return root / FOLDER / f"{file_name(station)}.json"
