"""Runs on the emulated Pico: the real logger, with a stopwatch round each part of its work."""

import gc
import time

import micropython

from pyrabox import watchdog
from pyrabox.box import start
from pyrabox.sampling.sampler import Sampler

SETTLE_S = 25  # for the clock to lock
SAMPLE, RECORD, STAMP, LISTEN = range(4)
PARTS = ("sample", "record", "stamp", "listen")
spent_us = [0, 0, 0, 0]
allocations = [0]


def time_interrupt(ticks_us=time.ticks_us):
    """The timer's callback runs with the heap locked, as a hard interrupt does. Allocating is an error."""
    inner = Sampler.on_timer

    def outer(sampler, timer):
        micropython.heap_lock()
        began = ticks_us()
        try:
            inner(sampler, timer)
        except MemoryError:
            allocations[0] += 1
        ended = ticks_us()
        spent_us[SAMPLE] += time.ticks_diff(ended, began)
        micropython.heap_unlock()

    Sampler.on_timer = outer


def time_method(owner, name, part, ticks_us=time.ticks_us):
    """It takes two arguments, or none."""
    inner = getattr(owner, name)

    def outer(self, first=None, second=None):
        interrupted = spent_us[SAMPLE]
        began = ticks_us()
        result = inner(self) if first is None else inner(self, first, second)
        ended = ticks_us()
        spent_us[part] += time.ticks_diff(ended, began) - (spent_us[SAMPLE] - interrupted)
        return result

    setattr(owner, name, outer)


def measure(seconds):
    """Microseconds a second for each part, once the clock is locked; the allocations; the free heap."""
    time_interrupt()
    box = start()
    time_method(type(box.recorder), "add", RECORD)
    time_method(type(box.clock), "stamp", STAMP)
    time_method(type(box.timekeeper), "listen", LISTEN)
    box.uploader = None  # an upload's turns come every 5 ms, and are no part of a second's work
    # For up to a minute after it locks, the clock may still time each sentence finely.
    while box.clock.uptime_s < SETTLE_S or (box.clock.wants_close_watch and box.clock.uptime_s < 100):
        box.turn()
    stamped, first, before = box.clock.stamped, box.clock.uptime_s, list(spent_us)
    while box.clock.uptime_s < first + seconds:
        box.turn()
    result = {name: (spent_us[part] - before[part]) // seconds for part, name in enumerate(PARTS)}
    gc.collect()
    result.update({"stamped": stamped, "allocations": allocations[0], "free": gc.mem_free()})
    box.stop()
    watchdog.hold()
    return result
