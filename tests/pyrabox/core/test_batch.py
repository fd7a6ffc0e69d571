import hmac

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyrabox.core import batch, block

KEY = bytes(range(32))
REQUEST = batch.sign(KEY, b"a request")


@given(st.binary(min_size=32, max_size=32), st.binary(max_size=300))
def test_the_signature_is_hmac_sha256(key, data):
    assert batch.sign(key, data) == hmac.digest(key, data, "sha256")


def test_a_reply_is_good_for_its_own_request_and_key_alone():
    reply = batch.make_reply(KEY, REQUEST, 3, 2, 1)
    assert batch.read_reply(KEY, REQUEST, reply) == (3, 2, 1)
    for key, request in [(bytes(32), REQUEST), (KEY, batch.sign(KEY, b"another"))]:
        with pytest.raises(ValueError, match="signature"):
            batch.read_reply(key, request, reply)


@pytest.mark.fuzz
@given(st.integers(0, batch.REPLY_BYTES - 1), st.integers(1, 255), st.booleans())
def test_a_changed_or_cut_reply_is_refused(at, change, cut):
    reply = bytearray(batch.make_reply(KEY, REQUEST, 3, 0, 0))
    reply[at] ^= change
    with pytest.raises(ValueError, match="reply"):
        batch.read_reply(KEY, REQUEST, bytes(reply[:at] if cut else reply))


def test_the_header_is_checked():
    station = block.station_field("s2")
    header = batch.request_header(station, 5, bytes(16))
    assert (len(header), batch.read_request_header(header)) == (batch.HEADER_BYTES, (station, 5))
    for bad, message in [
        (header[:-1], "not a Pyralog batch"),
        (header[:4] + b"\x02" + header[5:], "format 2"),
        (batch.request_header(station, 129, bytes(16)), "at most 128"),
    ]:
        with pytest.raises(ValueError, match=message):
            batch.read_request_header(bad)
