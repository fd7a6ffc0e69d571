"""Where UTC seconds begin on the crystal's ticks, and how fast the crystal runs."""

from pyrabox.core.ticks import SECOND, after, since

_TRAIN = 4  # pulses a second apart that it takes to move the phase
_MEMORY_S = 7
_MOST_PULSES_A_SECOND = 3  # more is interference, in which no pulse can be trusted
_PATIENCE_S = 60  # how long the old pulses must be gone before others are believed
_SETTLING_PULSES = 16
_SHORTEST_BASELINE_S = 32
_DAY_S = 86400  # the rate is a day's mean, so that the daily swing of temperature cancels
_CRYSTAL_PPM = 100  # how far off a crystal may be
_WANDER_PPM = 10  # and how far it may stray from its learned rate, outdoors


class Phase:
    """Follows the pulses, and coasts on the learned rate without them.

    ``edge`` is the tick at which the current second began. ``coasted_us`` bounds the error gathered since
    it was last corrected. ``prompt`` says that pulses are stamped by a hard interrupt.
    """

    def __init__(self, prompt: bool) -> None:
        self.edge = 0
        self.rate_ppb = 0
        self.baseline_s = 0
        self.coasted_us = 0
        self.from_pulses = False
        self.floor_us = 200 if prompt else 5000  # what the box cannot see of its own latency
        self._prompt = prompt
        self._gate_us = 400 if prompt else 18_000
        self._pulses: list[int] = []
        self._fraction_ns = 0
        self._seconds = 0
        self._drift_us = 0  # by how much _seconds of UTC exceed as many millions of ticks
        self._marks: list[tuple[int, int]] = []  # both, hourly
        self._followed = self._unfollowed_s = 0

    def add_pulse(self, tick: int) -> None:
        if len(self._pulses) < 64:
            self._pulses.append(tick)

    def advance(self) -> None:
        """Go on to the next second."""
        self._fraction_ns += self.rate_ppb
        excess = self._fraction_ns // 1000
        self._fraction_ns -= excess * 1000
        self.edge = after(self.edge, SECOND + excess)
        self._seconds += 1
        self._unfollowed_s += 1
        self._drift_us += excess
        if self.coasted_us < 100 * SECOND:
            self.coasted_us += _WANDER_PPM + 1000 // self.baseline_s if self.baseline_s else _CRYSTAL_PPM
        while self._pulses and since(self.edge, self._pulses[0]) > _MEMORY_S * SECOND:
            self._pulses.pop(0)

    def place(self, edge: int) -> None:
        """Set the phase by something other than a pulse."""
        self.edge = edge
        self.coasted_us = 0
        self.from_pulses = False

    def follow_pulse(self, may_step: bool) -> "int | None":
        """Correct the phase by this second's pulse. Returns by how much, or None if none can be trusted."""
        pulses = self._pulses
        last = len(pulses) - 1
        if last > 0 and since(pulses[last], self.edge) > 501_000:
            last -= 1  # a window is stamped just after the next second's pulse
        if self.from_pulses and last > 0 and since(pulses[last - 1], self.edge) < -501_000:
            offset = since(pulses[last], self.edge)  # the usual second: one pulse, where it was due
            if -self._gate_us <= offset <= self._gate_us:
                return self._correct(offset if self._prompt else self._share(offset))
        return self._choose_pulse(may_step)

    def _choose_pulse(self, may_step: bool) -> "int | None":
        offsets = [since(pulse, self.edge) for pulse in self._pulses]
        current = [offset for offset in offsets if -SECOND // 2 - 1000 <= offset <= SECOND // 2 + 1000]
        if not 0 < len(current) <= _MOST_PULSES_A_SECOND:
            return None
        nearest = min(current, key=abs)
        if self.from_pulses and abs(nearest) <= self._gate_us:
            return self._correct(self._share(nearest))
        trains = [self._train(offset, offsets) for offset in current] if may_step else []
        return self._step([step for step in trains if step is not None])

    def _step(self, trains: list[int]) -> "int | None":
        """Move to a train of pulses that the crystal's error explains, or else to the only one there is."""
        reach = self.coasted_us + self._gate_us if self.from_pulses and self.coasted_us < SECOND // 2 else -1
        explained = [step for step in trains if abs(step) <= reach]
        candidates = explained or trains
        if not candidates or max(candidates) - min(candidates) > self._gate_us:
            return None
        if not explained:
            if self.from_pulses and self._unfollowed_s < _PATIENCE_S:
                return None
            self._marks = []
            self._followed = 0
        self.from_pulses = True
        return self._correct(min(candidates))

    def _share(self, offset: int) -> int:
        """A soft interrupt is only ever late, so follow early pulses readily and late ones slowly."""
        if self._prompt:
            return offset
        if self._followed < _SETTLING_PULSES:
            return min(offset, self.coasted_us + 20)
        slew = self.coasted_us + 20
        return max(-16 * slew, min(offset, slew))

    def _train(self, offset: int, offsets: list[int]) -> "int | None":
        """The least delayed phase of a regular train of pulses that ends at ``offset``."""
        train = [offset]
        for back in range(1, _MEMORY_S):
            shift = back * (SECOND + self.rate_ppb // 1000)
            tolerance = self._gate_us + back * _CRYSTAL_PPM
            train += [other + shift for other in offsets if abs(other + shift - offset) <= tolerance][:1]
            if len(train) == _TRAIN + (back >= _TRAIN):  # one with holes in it needs a pulse more
                return offset if self._prompt else min(train)
        return None

    def _correct(self, step: int) -> int:
        self.edge = after(self.edge, step)
        self._drift_us += step
        self.coasted_us = 0
        self._unfollowed_s = 0
        self._followed += 1
        if self._followed % _SETTLING_PULSES == 0:
            self._learn_rate()
        return step

    def _learn_rate(self) -> None:
        marks = self._marks
        if not marks or self._seconds - marks[-1][0] >= 3600:
            marks.append((self._seconds, self._drift_us))
            while len(marks) > 1 and self._seconds - marks[1][0] >= _DAY_S:
                marks.pop(0)
            first_second, first_drift = marks[0]
            self._marks = marks = [(second - first_second, drift - first_drift) for second, drift in marks]
            self._seconds -= first_second
            self._drift_us -= first_drift
        if self._seconds >= max(_SHORTEST_BASELINE_S, min(self.baseline_s, 600)):
            self.baseline_s = self._seconds
            self.rate_ppb = self._drift_us * 1000 // self._seconds
