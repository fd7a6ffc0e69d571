"""The signed frames in which a reply carries orders for a box. docs/format/upload.md gives the bytes."""

import struct

from pyrabox.core.batch import SIGNATURE_BYTES, sign

MAGIC = b"PYRO"
SALT_BYTES = 16
HEAD = "<BH"  # kind, length of the payload
HEAD_BYTES = 3
LONGEST_PAYLOAD = 1024

ORDER = 1
FILE = 2
DATA = 3
SECRET = 4  # as DATA, enciphered
END = 5


class Frames:
    """The frames of one reply, which must be sealed or opened in order.

    Their key comes from the request's signature, so no frame fits another request or another box. The
    receiver's ``salt`` gives a request that is sent twice another key stream.
    """

    def __init__(self, key: bytes, request_signature: bytes, salt: bytes) -> None:
        self._key = sign(key, MAGIC + request_signature + salt)
        self._number = 0

    def seal(self, kind: int, payload: bytes = b"") -> bytes:
        signed = struct.pack(HEAD, kind, len(payload)) + (
            self._cipher(payload) if kind == SECRET else payload
        )
        return signed + self._signature(signed)

    def open(self, frame: bytes) -> tuple[int, bytes]:
        """Kind and payload. Raises ValueError unless this is the reply's next frame."""
        signed = frame[:-SIGNATURE_BYTES]
        payload = self._cipher(signed[HEAD_BYTES:]) if frame[0] == SECRET else signed[HEAD_BYTES:]
        difference = len(signed) < HEAD_BYTES
        for expected, got in zip(self._signature(signed), frame[-SIGNATURE_BYTES:]):
            difference |= expected != got  # no early exit, so that timing tells a forger nothing
        if difference:
            raise ValueError("an order's signature is wrong")
        return frame[0], payload

    def _signature(self, signed: bytes) -> bytes:
        self._number += 1
        return sign(self._key, struct.pack("<BI", 0, self._number - 1) + signed)

    def _cipher(self, text: bytes) -> bytes:
        """HMAC in counter mode, which needs no cipher of the port's."""
        result = bytearray(text)
        for start in range(0, len(text), SIGNATURE_BYTES):
            stream = sign(self._key, struct.pack("<BIH", 1, self._number, start))
            for at in range(start, min(start + SIGNATURE_BYTES, len(text))):
                result[at] ^= stream[at - start]
        return bytes(result)
