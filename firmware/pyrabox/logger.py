"""The main loop: stamps and records what the sampler took, stores it, uploads it, and stays alive."""

import select
import sys
from time import sleep_ms

import machine
from micropython import const

from pyrabox import seldom, watchdog
from pyrabox.core import block
from pyrabox.core.queue import Queue
from pyrabox.core.recorder import Recorder
from pyrabox.drivers.sdcard import open_card
from pyrabox.drivers.timing import ticks_add, ticks_diff, ticks_ms
from pyrabox.health import Blinker, Vitals
from pyrabox.late import Late
from pyrabox.sampling.sampler import Sampler
from pyrabox.sampling.timekeeper import Timekeeper
from pyrabox.storing.cardlog import CardLog
from pyrabox.storing.store import Store
from pyrabox.uploading.upload import Uploader

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from pyrabox.config import Board
    from pyrabox.core.settings import Settings
    from pyrabox.sampling.sampler import Converter

_HEALTH_S = const(10)
_LOCATE_S = const(600)
_CLOSE_WATCH_MS = const(25)
_FAILURES_BEFORE_RESET = const(100)


class Logger:
    """All the parts of a running box. Sampling begins as it is made."""

    def __init__(
        self,
        board: "Board",
        settings: "Settings",
        converter: "Converter",
        timekeeper: Timekeeper,
        recorder: Recorder,
        queue: Queue,
        uploads: bool,
    ) -> None:
        self.settings = settings
        self.board = board
        self.flags = block.UNSTAMPED  # of the last sample
        self.faults = 0
        self.probation: "Callable[[Logger], None] | None" = None  # while a remote change is on trial
        self.timekeeper = timekeeper
        self.clock = timekeeper.clock
        self.recorder = recorder
        self.vitals = Vitals(board, settings)
        self.store = Store(queue, self._open_log, self.note)
        self._blinker = Blinker(board["led"])
        self._console = select.poll()
        self._console.register(sys.stdin, select.POLLIN)
        self._windows = self._chores_done = self._measured = self._quarter = self._failures = 0
        self._noted_m = 0
        self._last_note = ""
        self.vitals.measure()
        self._watchdog = watchdog.take_over()
        self.sampler = Sampler(converter, board["timer"], recorder.second)
        self.uploader = (
            Uploader(settings, self.store, self.clock, self.sampler, recorder.header) if uploads else None
        )
        self._update_health()

    def run(self) -> None:
        """Log until the battery is flat, or a fault keeps coming back."""
        while not self.vitals.is_flat() and self._failures < _FAILURES_BEFORE_RESET:
            try:
                self.turn()
            except Exception as error:
                self._failures += 1
                self._note_error(error)
                sleep_ms(100)
        self.note(
            "stopping: battery at %d mV" % self.vitals.battery_mv if self.vitals.is_flat() else "restarting"
        )

    def stop(self) -> None:
        """Store everything, down to the last whole second."""
        self.sampler.stop()
        self.timekeeper.gps.close()
        self._blinker.off()
        try:
            self._record()
        finally:
            self.recorder.close()
            self.store.finish()
        if self.uploader:
            self.uploader.stop()

    def wait_for_battery(self) -> None:
        """Doze in short spells under the watchdog, so that no missed alarm can leave the box asleep."""
        self.timekeeper.gps.switch(False)
        while not self.vitals.has_recovered():
            self._watchdog.feed()
            left = watchdog.TIMEOUT_MS // 2
            end = ticks_add(ticks_ms(), left)
            while left > 0:  # any interrupt ends a doze: on a Pico W with MicroPython 1.25, one each 64 ms
                machine.lightsleep(left)
                left = ticks_diff(end, ticks_ms())
            self.vitals.measure()

    def note(self, text: str) -> None:
        """Print a message and log it, unless it repeats the last."""
        if text != self._last_note or text.startswith("card"):
            self._last_note = text
            print("pyralog:", text)
            self.recorder.note(text)

    def turn(self) -> None:
        """Do all that is due, and sleep until more may be."""
        self._record()
        busy = self.store.step(self.clock.uptime_s)
        if self._chores_done != self._windows:
            self._chores_done = self._windows
            self._each_second()
        if self.uploader and not self.vitals.low_readings:
            busy = self.uploader.step() or busy
        self._blinker.show(self._windows % 86400 * 4 + self._quarter, self.faults)
        pause = max(self.sampler.microseconds_to_next() // 1000 + 2, 1)
        if pause > _CLOSE_WATCH_MS and (busy or self.timekeeper.wants_close_watch()):
            pause = 5 if busy else _CLOSE_WATCH_MS
        else:
            self._quarter = min(self._quarter + 1, 3)
        sleep_ms(pause)

    def _record(self) -> None:
        """The part that cannot wait long."""
        self.timekeeper.listen()
        sampler, clock = self.sampler, self.clock
        while True:
            window = sampler.take()
            if window is None:
                return
            start, late_us, signal, flags = window
            self.flags = flags | clock.stamp(start, late_us)
            if clock.aligned:
                sampler.edge = clock.phase.edge
                sampler.period_us = 1_000_000 + (clock.phase.rate_ppb + 500) // 1000
            self.recorder.add(signal, self.flags)
            self._watchdog.feed()
            self._windows += 1
            self._quarter = 0

    def _each_second(self) -> None:
        recorder = self.recorder
        if recorder.unsaved >= self.settings.flush_s and not len(self.store.queue):
            unfinished = recorder.snapshot()
            if unfinished:
                self.store.snapshot(unfinished)
        doubt = self.timekeeper.each_second()
        if doubt:
            self.note(doubt)
        if self._windows - self._measured >= _HEALTH_S:
            self._measured = self._windows
            self._failures = max(0, self._failures - 1)
            seldom.unload()
            self.vitals.measure()
            if self.vitals.low_readings and self.uploader:
                self.uploader.stop()
            if not (recorder.sky and recorder.header.get("moved_m")) or self._windows % _LOCATE_S < _HEALTH_S:
                self._locate()
        self._update_health()
        if self.probation:
            self.probation(self)
        asked = False
        for _ in range(16):
            if not self._console.poll(0):
                break
            typed = sys.stdin.read(1)
            asked = asked or typed == "?"
            if not typed:
                self._console.unregister(sys.stdin)
        if asked:
            with Late():
                from pyrabox.service.status import answer

                answer(
                    self.settings,
                    self.board,
                    self.timekeeper,
                    recorder,
                    self.store,
                    self.uploader,
                    self.flags,
                )

    def _locate(self) -> None:
        recorder, fix = self.recorder, self.timekeeper.gps.parser.position()
        if fix:
            if not recorder.sky:
                recorder.locate(*fix)
            with Late():
                from pyrabox.core.distance import measure

                moved = measure(recorder.header, fix, self._noted_m)
            if moved:
                self._noted_m = recorder.header["moved_m"]
                self.note(moved)

    def _update_health(self) -> None:
        store, vitals, uploader = self.store, self.vitals, self.uploader
        second = self.recorder.second
        self.faults = (
            bool(self.settings.problems)
            | bool(self.flags & block.MISSING or (second and second.value is None)) << 1
            | (store.card_state != "ok") << 2
            | self.timekeeper.lacks_fix() << 3
            | self.timekeeper.lacks_pulse() << 4
            | bool(uploader and uploader.failures) << 5
            | bool(vitals.low_readings) << 6
            | store.queue.is_full() << 7
            | self.timekeeper.doubts_date << 8
        )
        header = self.recorder.header
        header["faults"] = self.faults
        header["battery_mv"] = vitals.battery_mv
        header["temperature_e1"] = vitals.temperature_e1
        header["free_memory"] = vitals.free_memory
        header["satellites"] = self.timekeeper.gps.parser.satellites
        header["card"] = block.CARD_STATES.index(store.card_state)
        header["card_free"] = max(store.log.free(), 0) if store.log else 0
        header["backlog"] = store.backlog()
        header["buffered"] = min(store.spool.blocks + len(store.queue), 0xFFFF)
        header["lost"] = min(store.queue.lost, 0xFFFF)
        header["upload"] = block.UPLOAD_STATES.index(uploader.state if uploader else "off")

    def _open_log(self) -> CardLog:
        card = open_card(self.board, self._watchdog.feed)  # each of its waits has a limit
        station = block.station_field(self.settings.station)
        seldom.load()
        card.idle = self._record  # making a log can take longer than the sampler's ring lasts
        try:
            with Late():
                from pyrabox.storing.card_resume import open_log

                log = open_log(card, station, self.recorder.header["boot"], self.settings.log_kib)
        finally:
            card.idle = self._watchdog.feed
        if log.dated_before != (0, 0):
            self.clock.card_time(*log.dated_before)
        return log

    def _note_error(self, error: Exception) -> None:
        try:
            with Late():
                from pyrabox.crash import describe

                text = describe(error)
        except (MemoryError, OSError):  # which may be the very fault
            text = repr(error)
        self.note(text)
