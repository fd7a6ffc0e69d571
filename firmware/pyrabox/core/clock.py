"""Gives each finished window its UTC second, and says how good that stamp is.

A window is stamped after it ends, when its pulse and the sentence that names the pulse have both come.
"""

from pyrabox.core import block
from pyrabox.core.calendar import civil_from_days
from pyrabox.core.phase import Phase
from pyrabox.core.ticks import SECOND, after, since

_ALMANAC_S = 780  # the leap-second count is broadcast every 750 s
_AGREEING = 3  # labels in a row that settle a doubt
_LABELS_BEFORE_DOING_WITHOUT_PULSES = 8
_MISCOUNT_US = 400_000  # beyond this error a second can be taken for its neighbour
_LONGEST_POLL_US = 300_000


class Clock:
    """After ``stamp``: ``day``, ``second``, ``error_us`` and the uptime describe that window.

    ``sentence_delay_ms`` is how long after the second its first sentence ends, if the user measured it.
    """

    def __init__(self, prompt_pulses: bool, sentence_delay_ms: "float | None" = None) -> None:
        self.phase = Phase(prompt_pulses)
        self.day = self.second = self.error_us = 0
        self.uptime_s = self.uptime_us = 0
        self.seconds_passed = 1  # since the window before
        self.regular = True  # whether it began a whole second after the window before
        self.aligned = False  # the phase is known
        self.stamped = False  # the second is known
        self.confirmed = False  # and the receiver's leap-second count can be trusted
        self.locked_s = 0  # seconds in a row with a good pulse
        self.unheard_s = 1000  # since the last label
        self.pulseless = 0  # labels since the last good pulse
        self.wants_close_watch = True  # the arrival of sentences must be timed finely
        self._delay_us = int((200 if sentence_delay_ms is None else sentence_delay_ms) * 1000)
        self._sentence_error_us = 800_000 if sentence_delay_ms is None else 200_000
        self._labels: list[tuple[int, int, int, int]] = []
        self._last_start = -1
        self._listened = 0
        self._offset = self._streak = self._doubt = 0
        self._late_labels = 0

    def add_label(self, day: int, second: int, earliest: int, latest: int) -> None:
        """A sentence named this second. Less its stated fraction, it arrived between the two ticks."""
        if len(self._labels) < 64:
            self._labels.append((day, second, earliest, latest))

    def leap_count(self, known: bool) -> None:
        """The receiver says whether it has heard the leap-second count."""
        self._listened = max(self._listened, _ALMANAC_S - _AGREEING) if known else 0

    def is_settled(self) -> bool:
        """Whether the receiver could be switched off now with nothing left to learn."""
        learned = self.locked_s >= 16 and self.phase.baseline_s >= 600
        return self.confirmed and not self._doubt and (learned or self.pulseless >= 60)

    def stamp(self, start: int, late_us: int) -> int:
        """Stamp the window that was due at tick ``start`` and began ``late_us`` later. Returns its flags."""
        phase = self.phase
        self._count_uptime(start)
        if self.aligned:
            self.seconds_passed = (since(start, phase.edge) + SECOND // 2) // SECOND
        else:
            phase.edge = after(start, -SECOND)
        for _ in range(self.seconds_passed):
            phase.advance()
            self._count_second()
        self._follow_pulse()
        self.unheard_s += 1
        while self._labels and self._take_label(*self._labels[0]):
            self._labels.pop(0)
        self.wants_close_watch = not self.locked_s or self._late_labels > 0
        if not self.stamped:
            return block.UNSTAMPED
        self.error_us = abs(since(start, phase.edge) + late_us) + phase.floor_us + phase.coasted_us
        flags = 0 if self.confirmed and not self._doubt else block.UNCONFIRMED
        if not phase.from_pulses:
            self.error_us += self._sentence_error_us - phase.floor_us
            flags |= block.NO_PPS | (block.HOLDOVER if self.unheard_s > 2 else 0)
        elif not self.locked_s:
            flags |= block.HOLDOVER
        for bound in block.TIME_ERROR_US:
            if self.error_us <= bound:
                break
            flags += 1
        return flags

    def _count_uptime(self, start: int) -> None:
        if self._last_start >= 0:
            elapsed = since(start, self._last_start)
            self.regular = abs(elapsed - SECOND) < 50_000
            self.uptime_us += elapsed
            self.uptime_s += self.uptime_us // SECOND
            self.uptime_us %= SECOND
        self._last_start = start

    def _count_second(self) -> None:
        self.second += 1
        if self.second >= 86400:
            self.day += 1
            if self.second == 86400 and civil_from_days(self.day)[1:] in ((1, 1), (7, 1)):
                self._doubt = _AGREEING  # this may be a leap second whose sentence is lost
            self.second = 0

    def _follow_pulse(self) -> None:
        self._lose_count_if_adrift()
        step = self.phase.follow_pulse(self.unheard_s < 10)
        if step is None:
            self.locked_s = 0
            return
        self.aligned = True
        self.locked_s += 1
        self.pulseless = 0
        if abs(step) > 100_000:
            self._doubt = _AGREEING

    def _lose_count_if_adrift(self) -> None:
        """A receiver that returns may have started cold, and a clock this far out could not tell."""
        if (
            self.unheard_s > 30
            and self._labels
            and (self.phase.coasted_us > _MISCOUNT_US or not self.confirmed)
        ):
            self.confirmed = False
            self._listened = 0

    def _take_label(self, day: int, second: int, earliest: int, latest: int) -> bool:
        """Use a label if it belongs to this second. False if it belongs to a later one."""
        early, late = since(earliest, self.phase.edge), since(latest, self.phase.edge)
        lag = late - self._delay_us
        if (early >= SECOND - 10_000) if self.locked_s else (lag >= SECOND // 2):
            return False
        self.unheard_s = 0
        self._listened += 1
        if self.locked_s:
            if early > -10_000 and 0 < late < SECOND:
                self._delay_us += ((early + late) // 2 - self._delay_us) // 8
                self._late_labels = 60 if early > 700_000 else max(0, self._late_labels - 1)
                self._compare(day, second)
            else:
                self._late_labels = 60
            return True
        self.pulseless += 1
        if late - early < _LONGEST_POLL_US and lag >= -SECOND // 2:
            self._follow_sentence(lag)
            if self.aligned and self.phase.coasted_us <= _MISCOUNT_US:
                self._compare(day, second)
        return True

    def _follow_sentence(self, lag: int) -> None:
        phase = self.phase
        if self.pulseless < _LABELS_BEFORE_DOING_WITHOUT_PULSES:
            return
        if not self.aligned or phase.coasted_us > _MISCOUNT_US:
            phase.place(after(phase.edge, lag))
            self.aligned = True
            self._doubt = _AGREEING
        elif not phase.from_pulses:
            phase.place(after(phase.edge, lag // 16))

    def _compare(self, day: int, second: int) -> None:
        """Hold the count of seconds against the receiver's, and give way only to a steady contradiction."""
        offset = (day - self.day) * 86400 + second - self.second
        if second == 86400:
            if offset == 0 and self.stamped and civil_from_days(day + 1)[2] == 1:
                self.day, self.second, self._doubt = day, second, 0
            return
        self._streak = self._streak + 1 if offset == self._offset else 1
        self._offset = offset
        if offset == 0 and self.stamped:
            self._doubt = max(0, min(self._doubt, _AGREEING) - 1)
            self.confirmed = self.confirmed or (self._listened >= _ALMANAC_S and self._streak >= _AGREEING)
            return
        # A contradiction that comes out of the blue is most likely a receiver that restarted cold.
        expected = not self.confirmed or (abs(offset) == 1 and 0 < self._doubt <= _AGREEING)
        if self._streak >= (_AGREEING if expected else _ALMANAC_S):
            self.day, self.second = day, second
            self.stamped = True
            self._offset = self._doubt = 0
        elif not expected:
            self._doubt = _AGREEING + 1
