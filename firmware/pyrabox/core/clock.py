"""Gives each finished window its UTC second, and says how good that stamp is.

A window is stamped after it ends, when its pulse and the sentence that names the pulse have both come.
"""

from pyrabox.core import block
from pyrabox.core.calendar import civil_from_days
from pyrabox.core.dating import LEAP_S, REFUTED, SUPPORTED, Dating
from pyrabox.core.phase import Phase
from pyrabox.core.ticks import SECOND, after, since

_ALMANAC_S = 780  # the leap-second count is broadcast every 750 s
_AGREEING = 3  # labels in a row that settle a doubt
_RUN = 10  # and that bear a date out
_LABELS_BEFORE_DOING_WITHOUT_PULSES = 8
_MISCOUNT_US = 400_000  # beyond this error a second can be taken for its neighbour
_LONGEST_POLL_US = 300_000


class Clock:
    """After ``stamp``: ``day``, ``second``, ``error_us`` and the uptime describe that window.

    ``sentence_delay_ms`` is how long after the second its first sentence ends, if the user measured it.
    """

    def __init__(
        self, prompt_pulses: bool, sentence_delay_ms: "float | None" = None, built: "int | None" = None
    ) -> None:
        self.phase = Phase(prompt_pulses)
        self.dating = Dating(built)
        self.standing = REFUTED  # the verdict of ``dating`` on the count
        self.rival = 0  # by how much a credible date differs that has lasted longer than the count
        self.doubts_date = False  # for that, or for its standing
        self.recounts = 0  # how often a count that was borne out has been overturned
        self.day = self.second = self.error_us = 0
        self.uptime_s = self.uptime_us = 0
        self.seconds_passed = 1  # since the window before
        self.regular = True  # whether it began a whole second after the window before
        self.aligned = False  # the phase is known
        self.stamped = False  # the second is known
        self.confirmed = False  # and borne out, and the receiver's leap-second count can be trusted
        self.locked_s = 0  # seconds in a row with a good pulse
        self.unheard_s = 1000  # since the last label
        self.pulseless = 0  # labels since the last good pulse
        self.wants_close_watch = True  # the arrival of sentences must be timed finely
        self._delay_us = int((200 if sentence_delay_ms is None else sentence_delay_ms) * 1000)
        self._sentence_error_us = 800_000 if sentence_delay_ms is None else 200_000
        self._labels: list[tuple[int, int, int, int]] = []
        self._last_start = -1
        self._listened = 0
        self._offset = self._streak = self._doubt = self._agreed = 0
        self._late_labels = 0

    def add_label(self, day: int, second: int, earliest: int, latest: int) -> None:
        """A sentence named this second. Less its stated fraction, it arrived between the two ticks."""
        if len(self._labels) < 64:
            self._labels.append((day, second, earliest, latest))

    def leap_count(self, known: bool) -> None:
        """The receiver says whether it has heard the leap-second count."""
        self._listened = max(self._listened, _ALMANAC_S - _AGREEING) if known else 0

    def card_time(self, day: int, second: int) -> None:
        """An earlier boot left a confirmed block of that time on the card."""
        dating = self.dating
        dating.earliest = max(dating.earliest or (day, second), (day, second))
        dating.known_day = max(dating.known_day, day)
        self._judge()

    def signed_time(self, unix_time: int) -> None:
        """The receiver of the uploads has just signed this time."""
        self.dating.signed = unix_time - self.day * 86400 - self.second
        self._judge()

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
            self.second += 1
            if self.second >= 86400:
                self._count_day()
        self._follow_pulse()
        self.unheard_s += 1
        labels = self._labels
        while labels and self._take_label(labels[0]):
            del labels[0]
        self.wants_close_watch = not self.locked_s or self._late_labels > 0
        if not self.stamped:
            return block.UNSTAMPED
        off_us = since(start, phase.edge) + late_us
        self.error_us = (off_us if off_us > 0 else -off_us) + phase.floor_us + phase.coasted_us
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
            self.regular = 950_000 < elapsed < 1_050_000
            self.uptime_us += elapsed
            self.uptime_s += self.uptime_us // SECOND
            self.uptime_us %= SECOND
        self._last_start = start

    def _count_day(self) -> None:
        self.day += 1
        if self.second == 86400 and civil_from_days(self.day)[1:] in ((1, 1), (7, 1)):
            self._doubt = _AGREEING  # this may be a leap second whose sentence is lost
        self.second = 0

    def _follow_pulse(self) -> None:
        if self.unheard_s > 30 and self._labels:
            self._lose_count_if_adrift()
        step = self.phase.follow_pulse(self.unheard_s < 10)
        if step is None:
            self.locked_s = 0
            return
        self.aligned = True
        self.locked_s += 1
        self.pulseless = 0
        if not -100_000 <= step <= 100_000:
            self._doubt = _AGREEING

    def _lose_count_if_adrift(self) -> None:
        """A receiver that returns may have started cold, and a clock this far out could not tell."""
        if self.phase.coasted_us > _MISCOUNT_US or not self.confirmed:
            self.confirmed = False
            self._listened = self._streak = 0
            self.dating.slack = max(self.dating.slack, LEAP_S + self.phase.coasted_us // SECOND)

    def _take_label(self, label: tuple[int, int, int, int]) -> bool:
        """Use a label if it belongs to this second. False if it belongs to a later one."""
        day, second, earliest, latest = label
        early, late = since(earliest, self.phase.edge), since(latest, self.phase.edge)
        lag = late - self._delay_us
        if (early >= SECOND - 10_000) if self.locked_s else (lag >= SECOND // 2):
            return False
        self.unheard_s = 0
        self._listened += 1
        if self.locked_s:
            if early > -10_000 and 0 < late < SECOND:
                self._delay_us += ((early + late) // 2 - self._delay_us) // 8
                if early > 700_000:
                    self._late_labels = 60
                elif self._late_labels:
                    self._late_labels -= 1
                self._compare(day, second)
            elif late - early < _LONGEST_POLL_US:  # or else the loop was held up, as by a handshake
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
        if offset or not self.stamped:
            self._weigh(offset)
            return
        if self._doubt:
            self.rival = 0
            self.doubts_date = self.standing != SUPPORTED
            self._doubt = min(self._doubt, _AGREEING) - 1
        if self._agreed < _ALMANAC_S:
            self._agreed += 1
        if not self.confirmed and self._streak >= _RUN and self.standing == SUPPORTED:
            self.dating.held = 0
            if self._listened >= _ALMANAC_S:
                self.confirmed = True
                self.dating.slack = 0

    def _weigh(self, offset: int) -> None:
        dating = self.dating
        standing = dating.standing(self.day, self.second - self.uptime_s, offset)
        is_expected = abs(offset) <= max(dating.slack, 0 < self._doubt <= _AGREEING)
        if dating.held is None or is_expected or standing > self.standing:
            patience = _AGREEING
        else:  # a few seconds out of the blue are most likely a receiver that restarted cold
            patience = _ALMANAC_S
            self._doubt = _AGREEING + 1
            if standing != REFUTED and abs(offset) > LEAP_S and self._streak >= self._agreed:
                self.rival, self.doubts_date = offset, True
        may_win = standing != REFUTED or (dating.held is None and self.standing == REFUTED)
        if self._streak >= patience and may_win:
            if self.stamped and not -LEAP_S <= offset < 0:
                self._listened = 0  # no leap-second count explains this step
            self._step(offset)

    def _step(self, offset: int) -> None:
        dating = self.dating
        days, self.second = divmod(self.second + offset, 86400)
        self.day += days
        if dating.signed is not None:
            dating.signed -= offset
        if dating.held is not None:
            dating.held -= offset
            if abs(offset) == 1 and 0 < self._doubt <= _AGREEING and dating.held == -offset:
                dating.held = 0  # a leap second, or a miscount that was flagged as it came
        self.stamped = True
        self._offset -= offset
        self._doubt = self.rival = 0
        self._judge()

    def _judge(self) -> None:
        if not self.stamped:
            return
        dating, day, started = self.dating, self.day, self.second - self.uptime_s
        self.standing = dating.standing(day, started, 0)
        self.doubts_date = self.standing != SUPPORTED or self.rival != 0
        if self.standing != SUPPORTED:
            self.confirmed = False
            signed = dating.signed
            is_lost = dating.held is None and not dating.is_plausible(day, started)
            if is_lost and signed and dating.is_plausible(day, started + signed):
                self._step(signed)
        elif dating.held:
            if abs(dating.held) > dating.slack:
                self.recounts += 1
            dating.held = 0
