"""An upload and its reply, both signed with the station's key. docs/format/upload.md gives the bytes.

A request is a header, up to MAX_BLOCKS blocks and an HMAC-SHA256 of both. The reply's signature also
covers the request's, and so its nonce: a reply is good for that one request.
"""

import struct
from hashlib import sha256

PATH = "/v1/batches"
REQUEST_MAGIC = b"PYRU"
REPLY_MAGIC = b"PYRA"
VERSION = 1
MAX_BLOCKS = 128
KEY_BYTES = 32
NONCE_BYTES = 16
SIGNATURE_BYTES = 32

_REQUEST = "<4sHH32s16s"  # magic, version, blocks, station, nonce
_REPLY = "<4sHHHH"  # magic, version, then the blocks that were new, known and refused
HEADER_BYTES = 56
REPLY_BYTES = 12 + SIGNATURE_BYTES


class Signer:
    """HMAC-SHA256 (RFC 2104) over data given in pieces. Stock MicroPython has no ``hmac``."""

    def __init__(self, key: bytes) -> None:
        self._key = key + bytes(64 - len(key))
        self._inner = sha256(bytes(byte ^ 0x36 for byte in self._key))

    def update(self, data: "bytes | bytearray | memoryview") -> None:
        self._inner.update(data)

    def digest(self) -> bytes:
        outer = sha256(bytes(byte ^ 0x5C for byte in self._key) + self._inner.digest())
        return bytes(outer.digest())


def sign(key: bytes, data: "bytes | bytearray | memoryview") -> bytes:
    """The signature of ``data``."""
    signer = Signer(key)
    signer.update(data)
    return signer.digest()


def request_header(station: bytes, blocks: int, nonce: bytes) -> bytes:
    """What comes before the blocks."""
    return struct.pack(_REQUEST, REQUEST_MAGIC, VERSION, blocks, station, nonce)


def read_request_header(header: bytes) -> tuple[bytes, int]:
    """The station field and the number of blocks. Raises ValueError if this is no batch."""
    if len(header) < HEADER_BYTES or header[:4] != REQUEST_MAGIC:
        raise ValueError("not a Pyralog batch")
    _, version, blocks, station, _ = struct.unpack_from(_REQUEST, header)
    if version != VERSION:
        raise ValueError("batch format %d is not known here; upgrade Pyralog" % version)
    if blocks > MAX_BLOCKS:
        raise ValueError("a batch holds at most %d blocks" % MAX_BLOCKS)
    return station, blocks


def make_reply(key: bytes, request_signature: bytes, new: int, known: int, refused: int) -> bytes:
    """The receiver's word that every block of the request is on its disk, the refused ones too."""
    head = struct.pack(_REPLY, REPLY_MAGIC, VERSION, new, known, refused)
    return head + sign(key, head + request_signature)


def read_reply(key: bytes, request_signature: bytes, reply: bytes) -> tuple[int, int, int]:
    """The counts of new, known and refused blocks. Raises ValueError unless it answers that request."""
    if len(reply) != REPLY_BYTES:
        raise ValueError("not a Pyralog reply")
    _, _, new, known, refused = struct.unpack_from(_REPLY, reply)
    difference = 0
    for expected, got in zip(make_reply(key, request_signature, new, known, refused), reply):
        difference |= expected ^ got  # no early exit, so that timing tells a forger nothing
    if difference:
        raise ValueError("the reply's signature is wrong")
    return new, known, refused
