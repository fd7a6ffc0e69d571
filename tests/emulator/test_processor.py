"""Our quick processor against rp2040py's own, on the official image."""

import pytest

from tests.emulator.images import official_image
from tests.emulator.pico import Pico
from tests.emulator.processor import PlainProcessor, Processor

pytestmark = pytest.mark.emulate

WORK = (
    b"import gc, hashlib, math, time; gc.collect(); print(7**300 // 3**90,"
    b"hashlib.sha256(b'x' * 999).digest(),"
    b"[math.sin(x / 7) ** 1.5 for x in range(9)],"
    b"sum(-x // 7 for x in range(999)), time.ticks_us(), 'end' * 2)\r"
)


def after_the_work(processor):
    pico = Pico(official_image("pico", "1.25.0"), processor=processor)
    try:
        pico.run(0.5)
        pico.type(WORK)
        pico.run(0.5)
    finally:
        pico.close()
    return bytes(pico.console), list(pico.mcu.core.registers), bytes(pico.mcu.sram)


def test_the_guest_sees_the_same_results_time_and_memory():
    quick, plain = after_the_work(Processor), after_the_work(PlainProcessor)
    assert b"endend" in quick[0]
    assert quick[:2] == plain[:2]
    assert sum(ours != theirs for ours, theirs in zip(quick[2], plain[2], strict=True)) == 0
