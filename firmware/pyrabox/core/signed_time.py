"""The receiver's clock, signed for one request, in a header of its response. See docs/format/upload.md."""

from binascii import hexlify

from pyrabox.core.batch import sign

HEADER = "pyralog-time"


def header_value(key: bytes, request_signature: bytes, unix_time: int) -> str:
    """The time and its signature."""
    text = "%d" % unix_time
    return text + " " + hexlify(sign(key, b"PYRT" + text.encode() + request_signature)).decode()


def read(key: bytes, request_signature: bytes, response: bytes) -> "int | None":
    """The Unix time in a response, if it has one that was signed for this request."""
    for line in response.split(b"\r\n\r\n")[0].lower().split(b"\r\n"):
        words = line.split()
        if len(words) == 3 and words[0] == HEADER.encode() + b":" and words[1].isdigit():
            unix_time = int(words[1].decode())
            if header_value(key, request_signature, unix_time).encode() == words[1] + b" " + words[2]:
                return unix_time
    return None
