"""Time, fix and position from a GPS receiver's byte stream (NMEA 0183, and u-blox's NAV-TIMELS)."""

from pyrabox.core.calendar import civil_from_days, days_from_civil, is_date

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

ROLLOVER_DAYS = 1024 * 7
LEAP_POLL = b"\xb5\x62\x01\x26\x00\x00\x27\x76"  # asks a u-blox for NAV-TIMELS; others ignore it

_LEAP_REPLY = b"\xb5\x62\x01\x26\x18\x00"
_LEAP_REPLY_BYTES = 32
_LONGEST_SENTENCE = 120  # the standard says 82, which high-precision receivers exceed
_WHOLE = (b"00", b"000", b"", b"0")
_NOT_FROM_SATELLITES = (b"N", b"E", b"M", b"S")  # no fix, estimated, manual, simulated


class Parser:
    """Collects in ``labels`` one ``(day, second, millisecond, arrival)`` for each UTC second with a fix.

    Only RMC makes a label, since it alone has date, time and validity under one checksum. A GGA of the
    same second that came first lends its earlier arrival. ``second`` is 86400 in a leap second. A date
    before ``built`` (days since 1970) is taken for a week rollover and moved on by 1,024 weeks.

    ``checksum`` is a quicker way to the XOR of so many first bytes. Of the GGA with a fix that come together
    with an RMC, and so have no arrival to lend, only one in ``gga_every`` is read.
    """

    def __init__(
        self, built: int, checksum: "Callable[[bytes, int], int] | None" = None, gga_every: int = 1
    ) -> None:
        self.labels: list[tuple[int, int, int, int]] = []
        self.fix = False
        self.satellites = 0
        self.sentences = 0  # RMC and GGA that were whole
        self.rejected = 0  # and that were not
        self.rolled_over = False  # a date was moved on
        self.leap_count_known: "bool | None" = None  # the receiver's last word on it
        self.reads_binary = True  # whether to look for that word
        self._built = built
        self._tail = b""
        self._binary_tail = b""
        self._checksum = checksum or _checksum
        self._gga = b""
        self._gga_every = gga_every
        self._gga_rest = 0
        self._first = (-1, 0, 0)  # second, millisecond and arrival of this second's first sentence
        self._labelled = (0, -1, 0, 0)
        self._day = 0
        self._time = self._satellites = b","  # the fields last read; neither holds a comma
        self._date = self._ending = b"$"  # of the last RMC with a fix: its date, and all from there on

    def feed(self, data: bytes, arrival: int = 0) -> None:
        """Take more bytes, cut anywhere. ``arrival`` goes into the labels that they complete."""
        if self.reads_binary and (self._binary_tail or b"\xb5" in data):
            self._read_binary(self._binary_tail + data)
        if self._gga_rest and not self._tail and data and data[-1] == 10:  # whole lines
            at = data.find(b"RMC,") - 2
            star = data.find(b"\n", at) - 4
            is_rmc = at > 0 and data[at - 1] == 36 and data[at] != 80 and data[star] == 42
            if is_rmc and star - at < _LONGEST_SENTENCE and data.find(b"RMC,", star) < 0:
                rejected = self.rejected
                self._read_sentence(data[at : star + 3], star - at, arrival)
                if self.rejected == rejected:
                    self._gga_rest -= 1
                    return
                self.rejected = rejected  # it may be a torn one with a whole one after it
        pieces = (self._tail + data).split(b"$")
        self._tail = b""
        pieces.pop(0)
        left = len(pieces)
        for piece in pieces:
            left -= 1
            kind = piece[2:6]
            if kind in (b"RMC,", b"GGA,") and piece[0] != 80:  # P starts a maker's own sentence
                last = len(piece) - 3
                star = last - 2  # where it is if the line's end and nothing else follows
                if not 0 < star < _LONGEST_SENTENCE or piece[star] != 42:
                    star = piece.find(b"*", 0, _LONGEST_SENTENCE)
                if 0 <= star <= last:
                    self._read_sentence(piece, star, arrival)
                elif not left and last < _LONGEST_SENTENCE - 1:
                    self._tail = b"$" + piece
                else:
                    self.rejected += 1
            elif not left and len(piece) < 6:
                self._tail = b"$" + piece

    def position(self) -> "tuple[float, float, float] | None":
        """Latitude, longitude and altitude of the last fix."""
        try:
            gga = self._gga.split(b",")
            found = _degrees(gga[2], gga[3]), _degrees(gga[4], gga[5]), float(gga[9].decode())
        except (ValueError, IndexError):
            return None
        return found if abs(found[0]) <= 90 and abs(found[1]) <= 180 and abs(found[2]) <= 9000 else None

    def _read_sentence(self, piece: bytes, star: int, arrival: int) -> None:
        try:
            if self._checksum(piece, star) != int(piece[star + 1 : star + 3], 16):
                raise ValueError("checksum")
            if piece[2] == 82:  # R
                self._read_rmc(piece, star, arrival)
            else:
                self._read_gga(piece[:star], arrival)
            self.sentences += 1
        except (ValueError, IndexError):
            self.rejected += 1

    def _read_gga(self, body: bytes, arrival: int) -> None:
        fields = body.split(b",", 8)
        if fields[7] != self._satellites:
            self.satellites = min(_digits(fields[7] or b"0"), 255)
            self._satellites = fields[7]
        if fields[6] == b"1" or 1 <= _digits(fields[6] or b"0") <= 5:
            if fields[1] != self._time:
                self._read_time(fields[1], arrival)
            self._gga = body
            self._gga_rest = self._gga_every - 1

    def _read_rmc(self, piece: bytes, star: int, arrival: int) -> None:
        status = piece.find(b",", 6)
        if not (
            piece.startswith(b",A,", status) and piece.startswith(self._ending, star - len(self._ending))
        ):
            fields = piece[:star].split(b",")
            if fields[2] != b"A" or (len(fields) > 12 and fields[12] in _NOT_FROM_SATELLITES):
                self.fix = False
                return
            if fields[9] != self._date:
                self._day = self._read_date(fields[9])
                self._date = fields[9]
            self._ending = b"," + b",".join(fields[9:])
        time = piece[6:status]
        if time != self._time:
            self._read_time(time, arrival)
        self.fix = True
        label = (self._day,) + self._first
        if label[1] != self._labelled[1] or label[0] != self._labelled[0]:
            self._labelled = label
            self.labels.append(label)

    def _read_time(self, text: bytes, arrival: int) -> None:
        whole = text[:6]
        if len(whole) < 6 or not whole.isdigit():
            raise ValueError("time")
        clock = int(whole)
        minutes, second = clock // 100, clock % 100
        if minutes > 2359 or minutes % 100 > 59 or (second > 59 and clock != 235960):
            raise ValueError("time")
        second += (minutes - minutes // 100 * 40) * 60
        if second != self._first[0]:
            fraction = text[7:]
            self._first = second, 0 if fraction in _WHOLE else _digits((fraction + b"00")[:3]), arrival
        self._time = text

    def _read_date(self, text: bytes) -> int:
        date = _digits(text)
        earliest_year = civil_from_days(self._built)[0] - 60
        year = earliest_year + (date - earliest_year) % 100
        if len(text) != 6 or not is_date(year, date // 100 % 100, date // 10000):
            raise ValueError("date")
        day = days_from_civil(year, date // 100 % 100, date // 10000)
        while day < self._built:
            day += ROLLOVER_DAYS
            self.rolled_over = True
        return day

    def _read_binary(self, data: bytes) -> None:
        at = data.find(_LEAP_REPLY)
        while 0 <= at <= len(data) - _LEAP_REPLY_BYTES:
            first = second = 0
            for byte in data[at + 2 : at + 30]:
                first = (first + byte) & 255
                second = (second + first) & 255
            if (first, second) == (data[at + 30], data[at + 31]):
                source, valid = data[at + 14], data[at + 29] & 1
                self.leap_count_known = bool(valid) and source not in (0, 255)  # firmware default, unknown
            at = data.find(_LEAP_REPLY, at + 1)
        if at < 0:
            at = data.find(b"\xb5", max(0, len(data) - len(_LEAP_REPLY)))
        self._binary_tail = data[at:] if at >= 0 else b""


def _checksum(data: bytes, length: int) -> int:
    total = 0
    for byte in data[:length]:
        total ^= byte
    return total


def _digits(text: bytes) -> int:
    if not text.isdigit():
        raise ValueError("digits")
    return int(text)


def _degrees(text: bytes, hemisphere: bytes) -> float:
    minutes_at = len(text.split(b".")[0]) - 2
    degrees = _digits(text[:minutes_at]) + float(text[minutes_at:].decode()) / 60
    return -degrees if hemisphere in (b"S", b"W") else degrees
