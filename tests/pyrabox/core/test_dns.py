import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyrabox.core import dns

QUESTION = dns.query("data.example.org", b"\x12\x34")
ALIAS = bytes.fromhex("c00c 0005 0001 0000003c 0006") + b"\x03www\xc0\x11"
ADDRESS = b"\x03www\xc0\x11" + bytes.fromhex("0001 0001 0000003c 0004 7f000009")
REPLY = bytes.fromhex("1234 8180 0001 0002 0000 0000") + QUESTION[12:] + ALIAS + ADDRESS


def test_the_question_follows_rfc_1035():
    assert (
        bytes.fromhex("1234 0100 0001 0000 0000 0000") + b"\x04data\x07example\x03org\0\0\1\0\1" == QUESTION
    )


def test_the_address_is_found_behind_an_alias():
    assert dns.answer(QUESTION, REPLY) == "127.0.0.9"


def test_errors_other_questions_and_cut_replies_give_nothing():
    assert dns.answer(QUESTION, REPLY[:3] + b"\x83" + REPLY[4:]) == ""
    assert dns.answer(dns.query("data.example.org", b"\0\0"), REPLY) == ""
    assert {dns.answer(QUESTION, REPLY[:length]) for length in range(len(REPLY))} == {""}


@pytest.mark.fuzz
@given(st.binary(max_size=80))
def test_any_records_give_an_address_or_nothing(records):
    found = dns.answer(QUESTION, REPLY[: len(QUESTION)] + records)
    assert found == "" or dns.is_numeric(found)
