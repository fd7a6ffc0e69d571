"""Deadband ramps (Dyreson 2014, section 4.1.4), in constant time and memory."""


class Deadband:
    """Cuts a series into ramps.

    A ramp goes on while the chord from its start to the newest sample stays within ``width`` of every
    sample between; exactly ``width`` away is within. The sample that breaks it ends the ramp at the
    sample before, where the next ramp starts. Slopes are kept as fractions, so integers give exact results.
    """

    def __init__(self, width: float) -> None:
        self.width = width
        self.started = False
        self._start_time: float = 0
        self._start_value: float = 0
        self._time: float = 0
        self._value: float = 0
        self._upper_rise: float = 0
        self._upper_run: float = 0
        self._lower_rise: float = 0
        self._lower_run: float = 0

    def restart(self) -> None:
        """Forget the series, as after a gap. The next sample starts a ramp."""
        self.started = False

    def add(self, time: float, value: float) -> bool:
        """Take the next sample. True if a ramp ended at the sample before it."""
        if not self.started:
            self.started = True
            self._start_time = time
            self._start_value = value
            self._upper_rise = self._upper_run = self._lower_rise = self._lower_run = 0
            return False
        run = time - self._start_time
        rise = value - self._start_value
        turned = (
            rise * self._upper_run > self._upper_rise * run or rise * self._lower_run < self._lower_rise * run
        )
        if turned:
            self._start_time = self._time
            self._start_value = self._value
            run = time - self._time
            rise = value - self._value
        fresh = turned or not self._upper_run
        if fresh or (rise + self.width) * self._upper_run < self._upper_rise * run:
            self._upper_rise = rise + self.width
            self._upper_run = run
        if fresh or (rise - self.width) * self._lower_run > self._lower_rise * run:
            self._lower_rise = rise - self.width
            self._lower_run = run
        self._time = time
        self._value = value
        return turned
