"""The column-wise decoder against the box's own reading functions."""

from hypothesis import given
from hypothesis import strategies as st

from pyrabox.core import block
from pyralog.archive.blocks.stamping import place
from pyralog.archive.samples.decode import COLUMNS, decode
from pyralog.archive.sectors import CODES, are_intact, column
from tests.archive.making import make_block, make_minutes

RANGES = {
    "B": (0, 255),
    "H": (0, 2**16 - 1),
    "h": (-(2**15), 2**15 - 1),
    "I": (0, 2**32 - 1),
    "i": (-(2**31), 2**31 - 1),
}
FIELDS = {name: st.integers(*RANGES[code]) for name, code in CODES.items() if code in RANGES}
VARIED = (
    "full_scale_uv",
    "offset_nv",
    "deadband",
    "temperature_e1",
    *(f"transmittance_{n}" for n in range(4)),
)
SAMPLE = st.tuples(
    st.integers(-block.FULL_SCALE, block.FULL_SCALE - 1),
    st.integers(0, 0xFFF).map(lambda flags: flags & ~(block.UNCONFIRMED | 1)),  # stamps that are trusted
    st.integers(0, 0xFFFF) | st.just(block.NO_INDEX),
)


@st.composite
def blocks(draw):
    header = draw(st.fixed_dictionaries({name: FIELDS[name] for name in VARIED}))
    pattern = draw(st.lists(SAMPLE, min_size=1, max_size=7))
    count = draw(st.just(60) | st.integers(1, 60))
    sector = bytearray(block.SIZE)
    for position in range(60):  # what lies past the count must be ignored
        block.put_sample(sector, position, *pattern[position % len(pattern)])
    header |= {
        "kind": block.SAMPLES,
        "count": count,
        "day": 20_000,
        "second": draw(st.integers(0, 3000)),
        "sensitivity_nv": draw(st.integers(1, 2**32 - 1)),
    }
    block.seal(sector, block.station_field("a"), header)
    return bytes(sector)


def expected_rows(sector):
    header = block.read_header(sector)
    for position in range(header["count"]):
        signal, flags, index = block.read_sample(sector, position)
        present = not flags & block.MISSING
        transmittance = header[f"transmittance_{(header['second'] + position) % 60 // 15}"]
        bounds = [*(each / 1e6 for each in block.TIME_ERROR_US), None]
        yield {
            "time": header["day"] * 86400 + header["second"] + position,
            "ghi": block.irradiance(signal, header) if present else None,
            "clearsky_index": index / block.INDEX_SCALE if present and index != block.NO_INDEX else None,
            "transmittance": None if transmittance == block.NO_INDEX else transmittance / block.INDEX_SCALE,
            "signal": signal if present else None,
            "flags": flags,
            "time_error": bounds[flags & block.TIME_CLASS],
            "deadband": header["deadband"],
            "full_scale_uv": header["full_scale_uv"],
            "chip_temperature": None
            if header["temperature_e1"] == block.NO_TEMPERATURE
            else header["temperature_e1"] / 10,
            "boot": 0,
            "sequence": 0,
            "uptime": position,
        }


@given(st.lists(blocks(), max_size=4))
def test_columns_equal_the_samples_read_one_by_one(sectors):
    decoded = decode(place(b"".join(sectors), None).placed, COLUMNS)
    expected = [row for sector in sectors for row in expected_rows(sector)]
    assert decoded["time"].dt.epoch("s").to_list() == [row["time"] for row in expected]
    for name in COLUMNS[1:]:
        assert decoded[name].to_list() == [row[name] for row in expected], name


def test_types_do_not_depend_on_the_blocks():
    regular, odd = make_minutes(2), make_block([1, None], temperature_e1=5) + make_block([2], deadband=1)
    schemas = [decode(place(data, None).placed, COLUMNS).schema for data in (b"", regular, odd)]
    assert schemas[0] == schemas[1] == schemas[2]


@given(st.lists(st.fixed_dictionaries({name: FIELDS[name] for name in list(FIELDS)[3:]}), max_size=3))
def test_header_columns_equal_the_headers(headers):
    data = b"".join(make_block([1], **header) for header in headers)
    for name in list(FIELDS)[3:]:
        assert column(data, name) == [header[name] for header in headers]


SOUND = make_minutes(6)


@given(
    st.lists(st.tuples(st.integers(0, len(SOUND) - 1), st.integers(0, 255)), max_size=3), st.integers(0, 5)
)
def test_one_pass_finds_what_checking_each_block_does(changes, repeated):
    data = bytearray(SOUND)
    for at, bits in changes:
        data[at] ^= bits
        data[at % block.SIZE + repeated * block.SIZE] ^= bits  # the same fault in two blocks must not cancel
    each = all(block.is_intact(data[at : at + block.SIZE]) for at in range(0, len(data), block.SIZE))
    assert are_intact(bytes(data)) == each
