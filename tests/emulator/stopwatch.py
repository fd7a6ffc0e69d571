"""Runs on the emulated Pico: the real logger, with a stopwatch round each part of its work."""

import gc
import time

import micropython

from pyrabox import watchdog
from pyrabox.box import start
from pyrabox.core.clock import Clock
from pyrabox.core.recorder import Recorder
from pyrabox.sampler import Sampler
from pyrabox.timekeeper import Timekeeper

SETTLE_S = 25  # for the clock to lock, and for the first upload to end
spent_us = {"sample": 0, "record": 0, "stamp": 0, "listen": 0}
allocations = [0]


def time_interrupt():
    """The timer's callback runs with the heap locked, as a hard interrupt does. Allocating is an error."""
    inner = Sampler._on_timer

    def outer(sampler, timer):
        micropython.heap_lock()
        began = time.ticks_us()
        try:
            inner(sampler, timer)
        except MemoryError:
            allocations[0] += 1
        spent_us["sample"] += time.ticks_diff(time.ticks_us(), began)
        micropython.heap_unlock()

    Sampler._on_timer = outer


def time_method(owner, name, part):
    inner = getattr(owner, name)

    def outer(*arguments):
        began = time.ticks_us() - spent_us["sample"]
        result = inner(*arguments)
        spent_us[part] += time.ticks_diff(time.ticks_us() - spent_us["sample"], began)
        return result

    setattr(owner, name, outer)


def measure(seconds):
    """Microseconds a second for each part, once the clock is locked; the allocations; the free heap."""
    time_interrupt()
    time_method(Recorder, "add", "record")
    time_method(Clock, "stamp", "stamp")
    time_method(Timekeeper, "listen", "listen")
    box = start()
    while box.clock.uptime_s < SETTLE_S:
        box._turn()
    stamped, first, before = box.clock.stamped, box.clock.uptime_s, dict(spent_us)
    while box.clock.uptime_s < first + seconds:
        box._turn()
    result = {part: (spent_us[part] - before[part]) // seconds for part in spent_us}
    gc.collect()
    result.update({"stamped": stamped, "allocations": allocations[0], "free": gc.mem_free()})
    box.stop()
    watchdog.hold()
    return result
