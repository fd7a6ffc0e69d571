"""A crystal, a receiver and an ideal sampler around the firmware's clock, with the true time at hand."""

import datetime as dt
import math
import random
from dataclasses import dataclass

from pyrabox.core import block
from pyrabox.core.clock import Clock
from pyrabox.core.ticks import since

WRAP = 1 << 30


@dataclass
class Stamp:
    true_s: float  # when the window began, in seconds of the run
    day: int
    second: int
    flags: int

    @property
    def bound_s(self):
        time_class = self.flags & block.TIME_CLASS
        return block.TIME_ERROR_US[time_class] / 1e6 if time_class < block.UNBOUNDED else math.inf


class Bench:
    """Set ``fix``, ``pulses``, ``label_error`` and the rest between calls of ``run``."""

    def __init__(
        self,
        start="2024-06-01T10:00:00",
        *,
        prompt=True,
        ppm=30,
        swing_ppm=0,
        swing_phase=0,
        seed=1,
        age_days=30,
    ):
        self.origin = int(dt.datetime.fromisoformat(start + "Z").timestamp())
        self.clock = Clock(prompt, built=self.origin // 86400 - age_days)
        self.fix = self.pulses = self.sentences = self.leap_count_known = True
        self.label_error = 0
        self.sentence_delay = 0.15
        self.false_pulses = []  # fractions of each second
        self.leap_at = math.inf  # the second of the run that is 23:59:60
        self.leap_label = 86400  # what the receiver calls it; None if that sentence is lost
        self._prompt, self._ppm, self._swing, self._swing_phase = prompt, ppm, swing_ppm, swing_phase
        self._random = random.Random(seed)
        self._true_s = self._random.random()
        self._second = 0

    def tick(self, true_s):
        turn = 2 * math.pi / 86400
        swing = (
            self._swing * (math.sin(turn * true_s + self._swing_phase) - math.sin(self._swing_phase)) / turn
        )
        return round(WRAP - 5e6 + true_s * (1e6 + self._ppm) + swing) % WRAP

    def error_s(self, stamp):
        """The stamp less the true start of its window."""
        stamped = stamp.day * 86400 + stamp.second - self.origin
        return stamped + (stamped >= self.leap_at and stamp.second != 86400) - stamp.true_s

    def run(self, seconds):
        return [self._window() for _ in range(seconds)]

    def _window(self):
        clock, began = self.clock, self._true_s
        start = self.tick(began)
        length = 1e6 + clock.phase.rate_ppb / 1000
        if clock.aligned:
            length += (since(clock.phase.edge, start) + length / 2) % length - length / 2
        self._true_s += length / (since(self.tick(began + 100), start) / 100)
        while self._second < self._true_s:
            self._receive(self._second)
            self._second += 1
        flags = clock.stamp(start, 0)
        return Stamp(began, clock.day, clock.second, flags)

    def _receive(self, second):
        if not self.fix:
            return
        for fraction in sorted([0] * self.pulses + self.false_pulses):
            self.clock.phase.add_pulse(self.tick(second + fraction + self._latency()))
        day, of_day = divmod(self.origin + second + self.label_error - (second >= self.leap_at), 86400)
        if second == self.leap_at:
            of_day = self.leap_label
        if self.sentences and of_day is not None:
            arrival = second + self.sentence_delay + self._random.uniform(0, 0.02)
            self.clock.add_label(day, of_day, self.tick(arrival - 0.025), self.tick(arrival))
        if self.leap_count_known is not None and not self.clock.confirmed:
            self.clock.leap_count(self.leap_count_known)

    def _latency(self):
        if self._prompt:
            return self._random.uniform(10e-6, 25e-6)
        return (
            self._random.uniform(3e-3, 16e-3)
            if self._random.random() < 0.2
            else self._random.uniform(0, 5e-4)
        )
