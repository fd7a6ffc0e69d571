"""The 512-byte block, the one format of cards, uploads and archives. docs/format/block.md gives the bytes."""

import struct
from binascii import crc32

from pyrabox.core.header_fields import FIELDS as FIELDS

MAGIC = b"PYRB"
VERSION = 1  # a block states the oldest version that can read it
CHANNEL_VERSION = 2
SIZE = 512
CAPACITY = 60
STATION_BYTES = 32

SAMPLES = 1
NOTE = 2
CHANNEL = 3  # samples of the second channel

_NAMES = tuple(name for name, _ in FIELDS)
_HEADER = "<" + "".join(code for _, code in FIELDS)
STATION_AT = 8
WORDS_AT = 148  # CAPACITY int32: the signal << FLAG_BITS | the flags
INDEX_AT = 388  # CAPACITY uint16
CRC_AT = 508  # CRC-32 of all before it; the magic, the version and this keep their places in every version
NOTE_BYTES = CRC_AT - WORDS_AT

FULL_SCALE = 1 << 19
INDEX_SCALE = 10000
NO_INDEX = 0xFFFF  # for a transmittance too
NO_POSITION = 0x3FFFFFFF * 2
NO_TEMPERATURE = -0x8000

FLAG_BITS = 12
TIME_CLASS = 0x007  # an index into TIME_ERROR_US, or UNBOUNDED, or UNSTAMPED
TIME_ERROR_US = (1_000, 20_000, 100_000, 250_000, 1_000_000, 10_000_000)
UNBOUNDED = 6
UNSTAMPED = 7  # taken before the first fix: only the uptime places it
HOLDOVER = 0x008  # no time signal in this second
NO_PPS = 0x010  # timed by the arrival of sentences
UNCONFIRMED = 0x020  # may be whole seconds off, whatever its time class
MISSING = 0x040  # no reading: a recorded gap
CLIPPED = 0x080  # a reading at the end of the range, or in the ESP32's dead zone
PARTIAL = 0x100  # fewer readings than a full window
COARSE = 0x200  # a reading on one of the RP2040's wide codes
RAMP_TURN = 0x400  # a ramp ended, and the next began, at the sample before
RAMP_FIRST = 0x800  # a ramp begins here; the one before ended at its last sample with a reading

# The values of header fields, by position. Bit n of ``faults`` is FAULTS[n], and blinks n + 2 times.
CONVERTERS = ("none", "ads1115", "rp2040", "esp32", "rp2350")
RESET_CAUSES = ("unknown", "power", "watchdog", "reset", "sleep")
CARD_STATES = ("ok", "missing", "unreadable", "exfat", "full", "failing")
UPLOAD_STATES = ("off", "ok", "pending", "no wifi", "no name", "no reply", "refused", "bad reply", "tls")
FAULTS = ("settings", "sensor", "card", "gps", "pps", "upload", "battery", "losing data", "date")
DATE_FAULT = 0x100  # a witness refutes this block's date, or it contradicts an earlier one of this boot
CHANNELS = ("ghi", "poa_global", "temp_air", "temp_module")


def station_field(name: str) -> bytes:
    """A station's name as blocks and batches carry it."""
    encoded = name.encode()
    if not 0 < len(encoded) <= STATION_BYTES or min(encoded) < 32:
        raise ValueError("a station's name takes 1 to 32 bytes of UTF-8, with no control characters")
    return encoded + bytes(STATION_BYTES - len(encoded))


def put_sample(block: bytearray, position: int, signal: int, flags: int, index: int) -> None:
    """Store one sample, in halves so that no integer outgrows MicroPython's small ones."""
    struct.pack_into("<Hh", block, WORDS_AT + 4 * position, (signal & 15) << FLAG_BITS | flags, signal >> 4)
    at = INDEX_AT + 2 * position
    block[at] = index & 255
    block[at + 1] = index >> 8


def put_note(block: bytearray, text: str) -> int:
    """Store as much of ``text`` as fits, and return its length in bytes."""
    encoded = text.encode()
    length = min(len(encoded), NOTE_BYTES)
    while length < len(encoded) and encoded[length] & 0xC0 == 0x80:
        length -= 1
    block[WORDS_AT : WORDS_AT + length] = encoded[:length]
    return length


def version_of(kind: int) -> int:
    """The version that a block of this kind states."""
    return CHANNEL_VERSION if kind == CHANNEL else VERSION


def seal(block: bytearray, station: bytes, header: dict[str, int]) -> None:
    """Write the header and the CRC. A field that ``header`` lacks is 0."""
    block[:4] = MAGIC
    values = [station if name == "station" else header.get(name, 0) for name in _NAMES]
    values[0] = version_of(header.get("kind", 0))
    struct.pack_into(_HEADER, block, 4, *values)
    struct.pack_into("<I", block, CRC_AT, crc32(memoryview(block)[:CRC_AT]))


def is_intact(block: "bytes | bytearray | memoryview") -> bool:
    """Whether these 512 bytes are a block, of any version, with the right CRC."""
    view = memoryview(block)
    if len(view) != SIZE or bytes(view[:4]) != MAGIC:
        return False
    return bool(crc32(view[:CRC_AT]) == struct.unpack_from("<I", view, CRC_AT)[0])


def station_of(block: "bytes | bytearray | memoryview") -> bytes:
    """The station field, padding included."""
    return bytes(block[STATION_AT : STATION_AT + STATION_BYTES])


def read_header(block: "bytes | bytearray | memoryview") -> dict[str, int]:
    """Every field but the station. Raises ValueError for a block that this version cannot read."""
    if not is_intact(block):
        raise ValueError("damaged block")
    if block[4] not in (VERSION, version_of(block[5])):
        raise ValueError("block format %d is not known here; upgrade Pyralog" % block[4])
    values = struct.unpack_from(_HEADER, block, 4)
    header = {field[0]: value for field, value in zip(FIELDS, values) if field[0] != "station"}
    most = {SAMPLES: CAPACITY, NOTE: NOTE_BYTES, CHANNEL: CAPACITY}.get(header["kind"], -1)
    if header["count"] > most or header["version"] < version_of(header["kind"]):
        raise ValueError("block of an unknown kind, or with too many entries")
    return header


def read_sample(block: "bytes | bytearray | memoryview", position: int) -> tuple[int, int, int]:
    """Signal, flags and clear-sky index of the sample ``position`` seconds after the first."""
    low, high = struct.unpack_from("<Hh", block, WORDS_AT + 4 * position)
    index = struct.unpack_from("<H", block, INDEX_AT + 2 * position)[0]
    return high << 4 | low >> FLAG_BITS, low & (1 << FLAG_BITS) - 1, index


def irradiance(signal: int, header: dict[str, int]) -> float:
    """W/m², or the second channel's own unit, by the calibration that the box had."""
    nanovolts = signal * (header["full_scale_uv"] / FULL_SCALE * 1000)
    return (nanovolts - header["offset_nv"]) / header["sensitivity_nv"]
