"""The search of a card for a span, on CPython."""

import datetime as dt
import sys
from types import SimpleNamespace

import pytest

from pyrabox.core import block
from tests.archive.making import NOON, make_block

FIRST = int(NOON.timestamp()) // 60


@pytest.fixture
def search(monkeypatch):
    monkeypatch.setitem(sys.modules, "micropython", SimpleNamespace(const=int))
    from pyrabox.change.resend import find_run

    def search(written, minutes, capacity=10_000):
        """The positions that are sent, of a log whose blocks are ``written``."""

        def read(position, target):
            assert position >= len(written) - capacity
            target[:] = written[position]

        log = SimpleNamespace(head=len(written), acknowledged=len(written), capacity=capacity, read=read)
        store, sent, position = SimpleNamespace(log=log, on_card=lambda _, action: not action()), [], 0
        while position >= 0:
            steps = find_run(store, [FIRST + minute for minute in minutes], position)
            try:
                while True:
                    next(steps)
            except StopIteration as end:
                run, position = end.value
            sent += range(position - run.count, position) if run else []
        return sent

    return search


def minute(number, **header):
    return make_block([1], start=NOON + dt.timedelta(minutes=number), **header)


WRITTEN = [minute(number) for number in range(1000)]


@pytest.mark.parametrize("span", [(0, 0), (63, 64), (300, 310), (250, 700), (999, 2000)])
def test_the_span_is_sent_and_little_else(search, span):
    sent = search(WRITTEN, span)
    wanted = set(range(span[0], min(span[1], 999) + 1))
    assert wanted <= set(sent) and len(sent) <= len(wanted) + 128


def test_a_span_that_the_ring_has_overwritten_sends_nothing(search):
    assert search(WRITTEN, (100, 200), capacity=500) == []


@pytest.mark.parametrize(
    "spoilt",
    [bytes(512), minute(9**7, flags=block.UNCONFIRMED), make_block([1], start=None, flags=block.UNSTAMPED)],
    ids=["bad sectors", "wrong date", "no fix"],
)
def test_blocks_that_cannot_say_their_time_are_sent(search, spoilt):
    written = WRITTEN[:200] + [spoilt] * 200 + WRITTEN[400:]
    assert set(range(300, 311)) <= set(search(written, (300, 310)))
