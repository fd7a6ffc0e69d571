"""Orders byte for byte as docs/format/upload.md has them: boxes in the field depend on it."""

import base64
import hmac

from pyrabox.core import frames, orders

KEY, REQUEST, SALT = bytes(range(32)), b"r" * 32, b"s" * 16


def mac(key, data):
    return hmac.digest(key, data, "sha256")


def test_frames_are_those_of_the_document():
    own, secret = mac(KEY, b"PYRO" + REQUEST + SALT), bytes(range(100, 140))
    stream = mac(own, b"\1\1\0\0\0\0\0") + mac(own, b"\1\1\0\0\0\x20\0")
    first, second = b"\1\2\0{}", b"\4\x28\0" + bytes(a ^ b for a, b in zip(secret, stream[:40], strict=True))
    written = [first + mac(own, b"\0\0\0\0\0" + first), second + mac(own, b"\0\1\0\0\0" + second)]
    plain = [(frames.ORDER, b"{}"), (frames.SECRET, secret)]
    sealer, opener = (frames.Frames(KEY, REQUEST, SALT) for _ in range(2))
    assert [sealer.seal(*each) for each in plain] == written
    assert [opener.open(each) for each in written] == plain


def test_so_is_the_state():
    header = base64.b64encode(mac(KEY, b"PYRH" + bytes(56) + b"{}") + b"{}").decode()
    assert orders.signed_state(KEY, bytes(56), b"{}") == header
