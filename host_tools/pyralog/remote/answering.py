"""The receiver's side: notes how a box got on with its orders, and chooses what to tell it next."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

from pyrabox.core import batch, block
from pyralog.archive import Added, Archive
from pyralog.archive.sectors import split
from pyralog.errors import InputError
from pyralog.remote import ledger as states
from pyralog.remote.box_state import BoxState
from pyralog.remote.ledger import Ledger, Order, Setting, amending, read_ledger
from pyralog.remote.sealing import change_files, seal

_MOST_OFFERS = 10  # each one wears the box's flash
_PROOF_S = 60
_NO_FIX = 1 << block.FAULTS.index("gps")
_NO_FAULT_OF_A_CHANGE = 1 << block.FAULTS.index("upload")  # this very upload has mended it


class Upload(NamedTuple):
    """A request whose signature is right, and whose blocks are stored."""

    station: str
    key: bytes
    body: bytes
    state: BoxState | None
    added: Added

    @property
    def blocks(self) -> bytes:
        return self.body[batch.HEADER_BYTES : -batch.SIGNATURE_BYTES]

    def sealed(self, order: Mapping[str, Setting], files: Mapping[str, bytes] | None = None) -> bytes:
        return seal(self.key, self.body[-batch.SIGNATURE_BYTES :], order, files)


def orders_for(archive: Archive, upload: Upload) -> bytes:
    """What follows the reply. A box that did not state itself, as one of version 1 does not, gets nothing."""
    state, known = upload.state, read_ledger(archive.path, upload.station)
    if state is None:
        if known.mpy is not None and upload.added.new:
            with amending(archive.path, upload.station) as ledger:
                ledger.mpy, ledger.firmware = None, ""
        return b""
    is_as_known = (state.mpy, state.number, state.firmware) == (known.mpy, known.number, known.firmware)
    if is_as_known and not any(order.is_open or order.state == states.CANCELLED for order in known.orders):
        return b""
    with amending(archive.path, upload.station) as ledger:
        ledger.mpy, ledger.number, ledger.firmware = state.mpy, state.number, state.firmware
        _note_search(ledger, upload, state)
        if state.outcome == states.ON_TRIAL:
            return _judge_trial(ledger, upload, state)
        _note_outcome(archive, ledger, upload.station, state)
        return _next_order(archive, ledger, upload) if state.ready else b""


def _judge_trial(ledger: Ledger, upload: Upload, state: BoxState) -> bytes:
    order = next((each for each in ledger.orders if each.number == state.number and each.is_open), None)
    if order is None:
        return upload.sealed({"withdraw": state.number})
    order.becomes(states.ON_TRIAL)
    if not upload.added.refused and any(_proves(sector, state) for sector in split(upload.blocks)):
        return upload.sealed({"keep": state.number})
    return b""


def _proves(sector: bytes, state: BoxState) -> bool:
    """Whether the new version wrote this block after a minute of logging, with no fault that is new."""
    header = block.read_header(sector)
    if (header["kind"], header["boot"]) != (block.SAMPLES, state.boot) or not header["count"]:
        return False
    is_stamped = block.read_sample(sector, header["count"] - 1)[1] & block.TIME_CLASS != block.UNSTAMPED
    faults = header["faults"] | (0 if is_stamped else _NO_FIX)
    has_lasted = header["uptime_s"] + header["count"] >= _PROOF_S
    return has_lasted and not faults & ~(state.faults | _NO_FAULT_OF_A_CHANGE)


def _note_outcome(archive: Archive, ledger: Ledger, station: str, state: BoxState) -> None:
    for order in ledger.orders:
        if order.span or order.number > state.number or order.state in (states.KEPT, states.RETURNED):
            continue
        if order.number == state.number and state.outcome in (states.KEPT, states.RETURNED, states.DECLINED):
            if state.outcome == states.KEPT:
                _register(archive, station, order)
            order.becomes(state.outcome, state.why)
        elif order.is_open:
            order.becomes(states.DECLINED, "it has had a newer order")
        order.password = None


def _register(archive: Archive, station: str, order: Order) -> None:
    """Only now, so that a box which is flashed again never gets a setting that failed."""
    registry = archive.registry
    if order.registered:
        before = registry.get(station)
        merged = {**before.settings, **order.registered}
        settings = {name: value for name, value in merged.items() if value is not None}
        registry.add(dataclasses.replace(before, settings=settings), replace=True)
    if order.password is not None:
        registry.set_secret(station, "wifi_password", order.password)


def _note_search(ledger: Ledger, upload: Upload, state: BoxState) -> None:
    for order in ledger.orders:
        if order.span and order.is_open and order.number == state.resend:
            order.recovered += upload.added.new
            order.position, order.offers = max(order.position, state.position), 0
            if state.position == -1:
                order.becomes(states.DONE, f"{order.recovered} blocks were new")
            elif state.position < 0:
                order.becomes(states.DECLINED, "it has no card")


def _next_order(archive: Archive, ledger: Ledger, upload: Upload) -> bytes:
    """Changes go in the order in which they were given, and before any search of the card."""
    for order in sorted((each for each in ledger.orders if each.is_open), key=lambda each: bool(each.span)):
        if order.offers >= _MOST_OFFERS:
            order.becomes(states.FAILED, f"it was sent {order.offers} times, and never arrived whole")
            continue
        try:
            files = change_files(archive.path, order)
        except InputError as error:
            order.becomes(states.FAILED, str(error))
            continue
        order.offers += 1
        order.becomes(states.SENT)
        if order.span:
            minutes: list[float] = [order.span[0] // 60 - 1, order.span[1] // 60]
            return upload.sealed({"resend": order.number, "minutes": minutes, "position": order.position})
        return upload.sealed({"change": order.number}, files)
    return b""
