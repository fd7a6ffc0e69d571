"""A GPS receiver: NMEA 0183, a pulse each second, and UBX-NAV-TIMELS as u-blox's M8 manual gives it."""

import struct

from pyrabox.core.calendar import civil_from_days

from .chance import Chance
from .schedule import Schedule

ACQUISITION_S = 2  # a hot start
ALMANAC_S = 750  # the leap-second count is broadcast once in 12.5 minutes
_GPS_EPOCH_DAY = 3657
_LEAP_SECONDS = 18
_POLL_TIMELS = b"\xb5\x62\x01\x26\x00\x00\x27\x76"
_OTHER_SENTENCES = (
    "GNVTG,,T,,M,0.012,N,0.022,K,A",
    "GNGSA,A,3,02,05,07,09,13,16,20,27,30,,,,1.71,0.94,1.43",
    "GPGSV,3,1,09,02,21,243,31,05,48,291,42,07,66,071,45,09,33,095,38",
    "GPGSV,3,2,09,13,24,268,33,16,11,024,27,20,52,213,44,27,05,048,22",
    "GPGSV,3,3,09,30,71,189,47",
    "GLGSV,1,1,03,66,38,052,30,67,74,171,35,76,29,301,28",
)


def checksum(text: str) -> int:
    """The XOR of the characters."""
    total = 0
    for byte in text.encode():
        total ^= byte
    return total


def sentence(body: str) -> bytes:
    """``body`` between $ and its checksum."""
    return ("$%s*%02X\r\n" % (body, checksum(body))).encode()


def ubx(message_class: int, message_id: int, payload: bytes) -> bytes:
    """A UBX frame, with its Fletcher checksum."""
    body = struct.pack("<BBH", message_class, message_id, len(payload)) + payload
    first = second = 0
    for byte in body:
        first = first + byte & 255
        second = second + first & 255
    return b"\xb5\x62" + body + bytes((first, second))


def _angle(degrees: float, digits: int, hemispheres: str) -> str:
    whole, minutes = divmod(round(abs(degrees) * 6_000_000), 6_000_000)
    text = ("%03d" % whole)[-digits:]
    return "%s%02d.%05d,%s" % (text, minutes // 100_000, minutes % 100_000, hemispheres[int(degrees < 0)])


def _digit_sum(number: int) -> int:
    """What two decimal digits add to a checksum."""
    return number // 10 ^ number % 10


class GpsReceiver:
    """Second 0 begins at the Unix time ``start``. Call ``pulses`` and ``output`` once for each second."""

    def __init__(
        self,
        start: int,
        position: "tuple[float, float, float]",
        faults: "Schedule | None" = None,
        seed: int = 0,
    ) -> None:
        self._start = start
        self._faults = faults or Schedule()
        self._chance = Chance(seed)
        latitude = position[0] + self._faults.strike("moved") / 111_195
        self._place = "%s,%s" % (_angle(latitude, 2, "NS"), _angle(position[1], 3, "EW"))
        self._altitude = position[2]
        self._others = b"".join(sentence(body) for body in _OTHER_SENTENCES)
        self._leap = 86400 - start % 86400 if self._faults.amount("leap_second") else None
        self._fix_from = max(ACQUISITION_S, self._faults.amount("late_fix"))
        self._stale_until = self._fix_from + ALMANAC_S if self._faults.amount("stale_leap") else 0
        self._heard = b""
        self._day: int | None = None
        self._template = ""
        self._rmc_sum = self._gga_sum = 0
        self.powered = True

    def power(self, on: bool, second: int) -> None:
        """Switch the receiver. Its backup supply keeps the almanac."""
        if on and not self.powered:
            self._fix_from = max(self._fix_from, second + 1 + ACQUISITION_S)
        self.powered = on

    def receive(self, data: "bytes | bytearray | memoryview") -> None:
        """Bytes from the box. A poll is answered after the next sentences."""
        if self.powered:
            self._heard = (self._heard + bytes(data))[-64:]

    def pulses(self, second: int) -> "tuple[int, ...]":
        """The rising edges on the PPS wire, in microseconds after the start of ``second``."""
        faults = self._faults
        if not self.powered or second < self._fix_from:
            return ()
        if not faults.plan:
            return (0,)
        if faults.strike("no_pps") or faults.covers("gps_silent", second):
            return ()
        missing = faults.covers("gps_outage", second) or faults.every("missing_pulse", second)
        true = () if missing else (0,)
        return true + (self._chance.between(1000, 999_000),) if faults.every("false_pulse", second) else true

    def output(self, second: int) -> "list[tuple[int, bytes]]":
        """What the receiver sends, each burst with its delay in microseconds after ``second`` begins."""
        faults = self._faults
        if not self.powered or (faults.plan and faults.during("gps_silent", second)):
            return []
        delay = 70_000 + self._chance.below(20_000)
        if second < self._fix_from or (faults.plan and faults.during("gps_outage", second)):
            if second < faults.amount("late_fix"):
                faults.strike("late_fix")
            return [(delay, sentence("GPRMC,,V,,,,,,,,,,N") + sentence("GPGGA,,,,,,0,00,99.99,,,,,,"))]
        day, of_day = self._label(second)
        text = self._fix(day, of_day, 0)
        if _POLL_TIMELS in self._heard:
            self._heard = b""
            if not faults.strike("no_ubx"):
                text += self._timels(second)
        if not faults.plan:
            return [(delay, text)]
        if faults.strike("gps_chatter"):
            text += self._others
        if faults.every("binary_gps", second):
            text = self._with_binary(text)
        if faults.every("torn_nmea", second):
            cut = self._chance.below(70)
            text = text[:cut] + text[cut + self._chance.between(1, 80) :]
        rate = faults.strike("gps_rate")
        later = [
            (delay + n * 1_000_000 // rate, self._fix(day, of_day, n * 100 // rate)) for n in range(1, rate)
        ]
        return [(delay, text)] + later

    def _label(self, second: int) -> "tuple[int, int]":
        """The day, and the second of it, that the receiver believes."""
        faults = self._faults
        unix = self._start + second
        if not faults.plan:
            return divmod(unix, 86400)
        if second < self._stale_until:
            unix += faults.strike("stale_leap")
        unix -= faults.strike("rollover") * 1024 * 7 * 86400
        if faults.during("wrong_date", second):
            unix += faults.strike("wrong_by") or 4000 * 86400
        if second == self._leap:
            faults.strike("leap_second")
            return (unix - 1) // 86400, 86400
        return divmod(unix - (self._leap is not None and second > self._leap), 86400)

    def _fix(self, day: int, of_day: int, hundredths: int) -> bytes:
        """RMC and GGA. All but the time is formatted once a day, which makes a simulation much quicker."""
        if day != self._day:
            self._day = day
            year, month, of_month = civil_from_days(day)
            rmc = ",A,%s,0.012,,%02d%02d%02d,,,A" % (self._place, of_month, month, year % 100)
            gga = ",%s,1,09,0.94,%.1f,M,0.0,M,," % (self._place, self._altitude)
            self._rmc_sum, self._gga_sum = checksum("GPRMC,." + rmc), checksum("GPGGA,." + gga)
            self._template = "$GPRMC,%s" + rmc + "*%02X\r\n$GPGGA,%s" + gga + "*%02X\r\n"
        minutes = min(of_day // 60, 1439)
        hour, minute, second = minutes // 60, minutes % 60, of_day - minutes * 60
        time = "%06d.%02d" % (hour * 10000 + minute * 100 + second, hundredths)
        digits = _digit_sum(hour) ^ _digit_sum(minute) ^ _digit_sum(second) ^ _digit_sum(hundredths)
        return (self._template % (time, digits ^ self._rmc_sum, time, digits ^ self._gga_sum)).encode()

    def _timels(self, second: int) -> bytes:
        stale = second < self._stale_until
        leaped = self._leap is not None and second > self._leap
        count = _LEAP_SECONDS + leaped - (self._faults.amount("stale_leap") if stale else 0)
        of_week = (self._start + second + _LEAP_SECONDS - _GPS_EPOCH_DAY * 86400) % (7 * 86400)
        source = 0 if stale else 2  # the firmware's default, or the GPS broadcast
        change = int(self._leap is not None and not leaped and not stale)
        to_event = 0 if self._leap is None else self._leap - second
        valid = 0 if stale else 3
        fields = (of_week * 1000, 0, source, count, source, change, to_event, 0, 0, valid << 24)
        return ubx(0x01, 0x26, struct.pack("<IIBbBbiHHI", *fields))

    def _with_binary(self, text: bytes) -> bytes:
        """Put a MON-HW frame, with a $ and a line end in it, before each sentence of the fix."""
        frame = ubx(0x0A, 0x09, self._chance.noise(24) + b"$GP\r\n" + self._chance.noise(31))
        between = text.index(b"\n") + 1
        return frame + text[:between] + frame + text[between:]
