"""Turns stamped samples into blocks: clear-sky index, transmittance, ramps and encoding."""

from pyrabox.core import block
from pyrabox.core.clock import Clock
from pyrabox.core.deadband import Deadband
from pyrabox.core.queue import Queue
from pyrabox.core.sun import Sky
from pyrabox.core.transmittance import Transmittance

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from pyrabox.core.settings import Settings

    class SecondChannel(Protocol):
        """What the sampler and the recorder need of ``pyrabox.sampling.second_channel``."""

        header: dict[str, int]
        block: bytearray
        value: "float | None"
        has_reading: bool
        converting: bool

        def step(self, starts: bool) -> None: ...

        def finish_window(self, is_kept: bool) -> None: ...

        def add(self, position: int, first_flags: int) -> None: ...


_QUARTERS = ("transmittance_0", "transmittance_1", "transmittance_2", "transmittance_3")
_EMPTY_BLOCKS_SKIPPED = 9  # with a dead sensor, one block in ten still carries the box's health
_NOTE_BURST = 8
_SECONDS_A_NOTE = 3600


class Recorder:
    """Fills one block a UTC minute. Others keep the health fields of ``header`` up to date."""

    def __init__(self, settings: "Settings", clock: Clock, queue: Queue, header: dict[str, int]) -> None:
        self.header = header
        self.ghi: "float | None" = None
        self.clearsky_index: "float | None" = None
        self.sky: "Sky | None" = None
        self.second: "SecondChannel | None" = None
        self.unsaved = 0  # samples since the last block or snapshot
        self._settings = settings
        self._clock = clock
        self._queue = queue
        self._station = block.station_field(settings.station)
        header["sensitivity_nv"] = round(settings.sensitivity_uv * 1000)
        header["offset_nv"] = round(settings.offset_uv * 1000)
        header["latitude_e7"] = header["longitude_e7"] = block.NO_POSITION
        header["built"] = settings.built
        # In integers, so that 32-bit floats and the host agree on the deadband.
        picovolts = round(settings.deadband * 1000) * header["sensitivity_nv"]
        unit = header["full_scale_uv"] * 1_000_000
        header["deadband"] = (picovolts * block.FULL_SCALE + unit // 2) // unit
        self._dark = block.irradiance(0, header)
        self._gain = header["full_scale_uv"] / block.FULL_SCALE * 1000 / header["sensitivity_nv"]
        self._ramps = Deadband(header["deadband"])
        self._ramp_time = 0
        self._transmittance = Transmittance()
        self._block = bytearray(block.SIZE)
        self._opened: dict[str, int] = {}
        self._count = self._next_day = self._next_second = self._sequence = self._skipped = self._recounts = 0
        self._has_reading = self._stamped = self._doubts_date = False
        self._notes_spent_until = 0
        if settings.latitude is not None and settings.longitude is not None:
            self.locate(settings.latitude, settings.longitude, settings.altitude)

    def locate(self, latitude: float, longitude: float, altitude: float) -> None:
        """Give the position, without which there is no clear-sky index."""
        self.sky = Sky(latitude, longitude, altitude, self._settings.turbidity)
        self.header["latitude_e7"] = round(latitude * 1e7)
        self.header["longitude_e7"] = round(longitude * 1e7)
        self.header["altitude_m"] = round(altitude)

    def add(self, signal: int, flags: int) -> None:
        """Record the window that the clock has just stamped."""
        clock = self._clock
        second = clock.second
        follows = second == self._next_second and clock.day == self._next_day and clock.regular
        is_first_reading = not (self._ramp_time or flags & block.MISSING)  # what came before is no gap
        if self._count and (is_first_reading or not follows or clock.stamped != self._stamped):
            self.close()
        if clock.recounts != self._recounts:
            self.close()
        if not self._count:
            self._opened = self._place(block.SAMPLES)
            self._stamped, self._recounts = clock.stamped, clock.recounts
        self._doubts_date = clock.doubts_date
        self.ghi = None if flags & block.MISSING else signal * self._gain + self._dark
        self._has_reading = self._has_reading or self.ghi is not None
        if second != 86400:  # a leap second has no place on the host's time axis, so none in a ramp
            flags |= self._ramp_flags(signal)
        block.put_sample(self._block, self._count, signal, flags, self._index(second))
        if self.second:
            self.second.add(self._count, flags)
        self._count += 1
        self.unsaved += 1
        self._next_day, self._next_second = clock.day, second + 1
        if self._count == block.CAPACITY or (clock.stamped and (second % 60 == 59 or second == 86400)):
            self.close()

    def close(self) -> None:
        """Finish the open block."""
        if not self._count:
            return
        second = self.second
        if self._has_reading or self._skipped == _EMPTY_BLOCKS_SKIPPED or (second and second.has_reading):
            self._queue.put(self._seal())
            if second:
                self._close_second(second)
            self._skipped = 0
        else:
            self._skipped += 1
        self._block[:] = bytes(block.SIZE)
        self._count = self.unsaved = 0
        self._has_reading = False

    def snapshot(self) -> "bytearray | None":
        """A copy of the open block as far as it goes. The finished block will have the same sequence."""
        self.unsaved = 0
        return bytearray(self._seal()) if self._has_reading else None

    def note(self, text: str) -> None:
        """Log a message. After a burst of eight, one an hour is kept, so that no fault can fill the card."""
        now = self._clock.uptime_s
        if self._notes_spent_until - now > (_NOTE_BURST - 1) * _SECONDS_A_NOTE:
            return
        self._notes_spent_until = max(self._notes_spent_until, now) + _SECONDS_A_NOTE
        note = bytearray(block.SIZE)
        self._write_header(note, self._place(block.NOTE), block.put_note(note, text))
        self._queue.put(note)

    def _close_second(self, second: "SecondChannel") -> None:
        place = self._opened.copy()
        del place["sequence"]
        place.update(dict.fromkeys(_QUARTERS, block.NO_INDEX))
        place.update(second.header)
        self._write_header(second.block, place, self._count)
        self._queue.put(second.block)
        second.block[:] = bytes(block.SIZE)
        second.has_reading = False

    def _ramp_flags(self, signal: int) -> int:
        ramps = self._ramps
        if self.ghi is None:
            ramps.restart()
            return 0
        if self._clock.seconds_passed != 1:
            ramps.restart()
        self._ramp_time += 1
        first = 0 if ramps.started else block.RAMP_FIRST
        return block.RAMP_TURN if ramps.add(self._ramp_time, signal) else first

    def _index(self, second: int) -> int:
        self.clearsky_index = None
        sky, ghi = self.sky, self.ghi
        if sky is None or not self._stamped:
            return block.NO_INDEX
        clearsky_ghi = sky.follow(self._clock.day, second if second < 86400 else 86399)
        if second % 15 == 0 or not self._count:
            self._opened[_QUARTERS[second % 60 // 15]] = _scaled(self._transmittance.value)
            self._opened["turbidity_e3"] = round(sky.turbidity * 1000)
        if second % 15 == 14:
            if ghi is None:
                self._transmittance.skip()
            else:
                self._transmittance.update(ghi, sky.cos_zenith, sky.dni_extra)
        if ghi is None or clearsky_ghi <= 0:
            return block.NO_INDEX
        self.clearsky_index = index = ghi / clearsky_ghi
        return _scaled(index)

    def _place(self, kind: int) -> dict[str, int]:
        clock = self._clock
        place = dict.fromkeys(_QUARTERS, block.NO_INDEX)
        place["kind"] = kind
        place["uptime_s"] = clock.uptime_s
        place["uptime_ms"] = clock.uptime_us // 1000
        place["recounts"] = clock.recounts & 255
        if clock.stamped:
            place["day"] = clock.day
            place["second"] = clock.second
        return place

    def _seal(self) -> bytearray:
        self._write_header(self._block, self._opened, self._count)
        return self._block

    def _write_header(self, target: bytearray, place: dict[str, int], count: int) -> None:
        if "sequence" not in place:  # numbered when first stored, so that a hole means a lost block
            place["sequence"] = self._sequence
            self._sequence += 1
        header = self.header.copy()
        header.update(place)
        header["count"] = count
        # The clock may have moved on to another date since this block's last sample.
        header["faults"] = header.get("faults", 0) & ~block.DATE_FAULT | self._doubts_date * block.DATE_FAULT
        header["rate_ppb"] = self._clock.phase.rate_ppb
        header["time_error_us"] = self._clock.error_us
        block.seal(target, self._station, header)


def _scaled(ratio: float) -> int:
    return 0 if ratio < 0 else int(ratio * block.INDEX_SCALE + 0.5) if ratio < 6.5534 else block.NO_INDEX - 1
