"""The HTTP headers of remote change: what a box says of itself, and that an order follows a reply."""

from binascii import b2a_base64

from pyrabox.core.batch import sign

HEADER = "Pyralog-Box"
REPLY_HEADER = "pyralog-order"
PROTOCOL = 1


def signed_state(key: bytes, request_header: bytes, state: bytes) -> str:
    """The value of HEADER. It holds for one request, as the signature covers that request's nonce."""
    return b2a_base64(sign(key, b"PYRH" + request_header + state) + state).decode().strip()
