"""Connects the GPS receiver to the clock, and switches the receiver off between the times it is needed."""

from micropython import const

from pyrabox.core.clock import Clock
from pyrabox.late import Late

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pyrabox.core.settings import Settings
    from pyrabox.drivers.gps import Gps

_SHORTEST_ON_S = const(30)
_SILENT_S = const(30)
_WARM_UP_S = const(90)
_KEEP_DAYS = const(90)
_STEADY_S = const(21_600)  # so that a supply which fails in that write does not restart the box at once


class Timekeeper:
    def __init__(self, gps: "Gps", settings: "Settings") -> None:
        from pyrabox.sampling import known_date

        self.gps = gps
        self.clock = Clock(gps.prompt_pulses, settings.sentence_delay_ms, settings.built)
        self.clock.dating.known_day = self._kept_day = max(settings.built, known_date.read())
        self.doubts_date = False
        self._settings = settings
        self._switched_s = 0

    def listen(self) -> None:
        """Pass on the pulses and sentences that have come."""
        gps = self.gps
        if not gps.poll():
            return
        clock, parser = self.clock, gps.parser
        while parser.labels:
            day, second, earliest, latest = gps.take_label()
            clock.add_label(day, second, earliest, latest)
        for pulse in gps.take_pulses():
            if parser.fix:  # some receivers go on pulsing from their own crystal
                clock.phase.add_pulse(pulse)
        if parser.leap_count_known is not None:
            clock.leap_count(parser.leap_count_known)
            parser.leap_count_known = None

    def each_second(self) -> str:
        """Gives a note for the log, or nothing."""
        gps, clock = self.gps, self.clock
        if clock.day - self._kept_day >= _KEEP_DAYS and clock.confirmed and clock.uptime_s > _STEADY_S:
            clock.dating.known_day = self._kept_day = clock.day
            with Late():
                from pyrabox.sampling.known_date import keep

                keep(clock.day)
        waited = clock.uptime_s - self._switched_s
        off_s = self._settings.gps_off_s
        if not gps.is_on:
            if waited >= off_s:
                self._switch(True)
        elif not clock.confirmed:
            if gps.parser.fix and clock.uptime_s % 4 == 0:
                gps.ask_leap_count()
        else:
            gps.parser.reads_binary = False
            if off_s and waited >= _SHORTEST_ON_S and clock.unheard_s < 2 and clock.is_settled():
                self._switch(False)
        doubted, self.doubts_date = self.doubts_date, clock.doubts_date
        if doubted or not self.doubts_date:
            return ""
        with Late():
            from pyrabox.sampling.known_date import describe_doubt

            return describe_doubt(clock)

    def wants_close_watch(self) -> bool:
        return self.gps.is_on and self.gps.parser.fix and self.clock.wants_close_watch

    def lacks_fix(self) -> bool:
        """Whether the receiver should have a fix and has none."""
        clock = self.clock
        resting = not self.gps.is_on or (clock.stamped and clock.uptime_s - self._switched_s < _WARM_UP_S)
        return clock.unheard_s > _SILENT_S and not resting

    def lacks_pulse(self) -> bool:
        return self._settings.pps and self.clock.pulseless > _SILENT_S

    def _switch(self, on: bool) -> None:
        self.gps.switch(on)
        self._switched_s = self.clock.uptime_s
