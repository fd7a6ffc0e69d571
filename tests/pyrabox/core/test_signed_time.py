import pytest

from pyrabox.core import signed_time

KEY, REQUEST = bytes(range(32)), b"r" * 32
VALUE = signed_time.header_value(KEY, REQUEST, 1_800_000_000).encode()


def response(line):
    return b"HTTP/1.1 200 OK\r\n" + line + b"\r\ncontent-length: 4\r\n\r\nbody"


@pytest.mark.parametrize("name", [b"pyralog-time", b"Pyralog-Time"])
def test_it_is_read_as_a_proxy_may_spell_it(name):
    assert signed_time.read(KEY, REQUEST, response(name + b": " + VALUE)) == 1_800_000_000


@pytest.mark.parametrize(
    ("key", "request_signature", "value"),
    [
        (KEY, b"s" * 32, VALUE),
        (bytes(32), REQUEST, VALUE),
        (KEY, REQUEST, b"17" + VALUE[2:]),
        (KEY, REQUEST, VALUE[:10]),
        (KEY, REQUEST, b"\xff -1"),
    ],
)
def test_a_replayed_or_altered_time_is_ignored(key, request_signature, value):
    assert signed_time.read(key, request_signature, response(b"pyralog-time: " + value)) is None
