import datetime as dt
from functools import reduce

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyrabox.core.nmea import LEAP_POLL, Parser


def day(text):
    return (dt.date.fromisoformat(text) - dt.date(1970, 1, 1)).days


def sentence(body):
    return f"${body}*{reduce(lambda a, b: a ^ b, body.encode()):02X}\r\n".encode()


def rmc(time, date="010624", status="A", mode="A", talker="GN"):
    return sentence(f"{talker}RMC,{time},{status},5131.5385,N,01255.7335,W,0.0,,{date},,,{mode}")


def gga(time):
    return sentence(f"GPGGA,{time},5131.5385,N,01255.7335,W,1,09,1.0,87.0,M,45.0,M,,")


def ubx(content):
    first = second = 0
    for byte in content:
        first = (first + byte) % 256
        second = (second + first) % 256
    return b"\xb5\x62" + content + bytes([first, second])


def timels(source, valid):
    return ubx(b"\x01\x26\x18\x00" + bytes(8) + bytes([source, 18]) + b"$\n" + bytes(11) + bytes([valid]))


def parsed(*chunks, built="2024-01-01"):
    parser = Parser(day(built))
    for arrival, chunk in enumerate(chunks):
        parser.feed(chunk, arrival)
    return parser


def test_a_label_has_the_arrival_of_its_seconds_first_sentence():
    parser = parsed(gga("120001.00"), b"$GPGSV,...", rmc("120001.00"), rmc("120001.20"), rmc("120002.40"))
    assert parser.labels == [(day("2024-06-01"), 43201, 0, 0), (day("2024-06-01"), 43202, 400, 4)]
    assert parser.satellites == 9
    assert parser.position() == pytest.approx((51.525642, -12.928892, 87))


@pytest.mark.parametrize(
    "text",
    [
        rmc("120001.00", status="V"),
        rmc("120001.00", mode="E"),
        rmc("120001.00", talker="PG"),
        rmc("120061.00"),
        rmc("120060.00"),
        rmc("1200"),
        rmc("120001.00", date="310224"),
        rmc("120001.00", date="2208-1"),
        rmc("120001.00", date=""),
        rmc("120001.00").replace(b"120001", b"120002"),
        rmc("120001.00").split(b"*")[0] + b"\r\n",
    ],
)
def test_no_label_without_a_whole_sentence_and_a_fix(text):
    assert parsed(text).labels == []


def test_a_leap_second_keeps_its_own_number():
    assert parsed(rmc("235960.00", date="311216"), built="2016-01-01").labels[0][:2] == (
        day("2016-12-31"),
        86400,
    )


@pytest.mark.parametrize(
    ("built", "date", "meant"),
    [
        ("2019-01-01", "220899", "2019-04-07"),
        ("2038-01-01", "220899", "2038-11-21"),
        ("1965-01-01", "020365", "1965-03-02"),
        ("2099-12-01", "010100", "2100-01-01"),
    ],
)
def test_century_and_rollover_follow_the_build_date(built, date, meant):
    assert parsed(rmc("000000", date=date), built=built).labels[0][0] == day(meant)


def test_the_leap_poll_is_a_ubx_frame():
    assert ubx(b"\x01\x26\x00\x00") == LEAP_POLL


@pytest.mark.parametrize(("source", "valid", "known"), [(2, 1, True), (0, 1, False), (2, 0, False)])
def test_leap_count_status_arrives_byte_by_byte(source, valid, known):
    stream = rmc("120001") + timels(source, valid) + rmc("120002")
    parser = parsed(*(bytes([byte]) for byte in stream))
    assert parser.leap_count_known is known
    assert len(parser.labels) == 2


def test_a_damaged_leap_reply_is_ignored():
    assert parsed(timels(2, 1)[:-1] + b"\x00").leap_count_known is None


@pytest.mark.fuzz
@given(st.lists(st.binary(max_size=90), min_size=1, max_size=12), st.integers(1, 200))
def test_noise_between_sentences_costs_nothing_however_the_stream_is_cut(noises, size):
    stream = b"".join(
        noise + rmc(f"1200{second:02}")[:25] + rmc(f"1200{second:02}") for second, noise in enumerate(noises)
    )
    parser = parsed(*(stream[at : at + size] for at in range(0, len(stream), size)))
    assert [label[1] for label in parser.labels] == list(range(43200, 43200 + len(noises)))


@pytest.mark.fuzz
@given(
    st.sampled_from(["GPRMC", "GPGGA"]), st.lists(st.text("0123456789.-+eAVNnaif ", max_size=9), max_size=14)
)
def test_any_fields_under_a_right_checksum_give_a_real_time_or_nothing(kind, fields):
    for text in (fields, ["120000", "A", *fields], ["120000", *fields[:4], "1", "5", *fields[4:]]):
        parser = parsed(sentence(",".join([kind, *text])))
        assert all(label[0] >= day("2024-01-01") and 0 <= label[1] <= 86400 for label in parser.labels)
        assert parser.position() is None or abs(parser.position()[0]) <= 90


def test_a_thrifty_parser_skips_only_the_gga_that_has_no_arrival_to_lend():
    parser = Parser(day("2024-01-01"), gga_every=4)
    for second in range(8):
        parser.feed(gga(f"12000{second}") + rmc(f"12000{second}"), second)
    assert (parser.sentences, parser.satellites) == (8 + 2, 9)
    parser.feed(gga("120008") + rmc("120008"), 8)
    parser.feed(gga("120009"), 9)
    parser.feed(rmc("120009"), 10)
    assert [label[3] for label in parser.labels] == list(range(10))


@pytest.mark.parametrize("change", [{"status": "V"}, {"mode": "E"}, {"date": "310224"}, {"time": "1200"}])
def test_a_good_sentence_does_not_vouch_for_the_next(change):
    assert len(parsed(rmc("120001"), rmc(**{"time": "120002", **change})).labels) == 1
