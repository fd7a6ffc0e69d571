from contextlib import closing

import pytest

from pyrabox.core.block import SIZE, is_intact
from pyralog.archive import Archive
from pyralog.errors import InputError, PyralogWarning
from pyralog.field import pull
from pyralog.field.cable import usb as readout
from pyralog.field.cable.link import Link
from tests.archive.making import make_minutes

FILL = """
import binascii
from pyrabox import config
from pyrabox.storing.card_resume import open_log
from pyrabox.core import block
from pyrabox.drivers.sdcard import open_card
log = open_log(open_card(config.load_board(), lambda: None), block.station_field('old'), 1, {kib})
for text in {blocks!r}:
    log.acknowledged = max(log.acknowledged, log.head + 1 - log.capacity)
    log.append(bytearray(binascii.unhexlify(text)))
{finish}
"""


def sectors(data):
    return [data[at : at + SIZE] for at in range(0, len(data), SIZE)]


def minutes(count, first=0, **options):
    return sectors(make_minutes(count, first=first, station="old", **options))


def fill(board, blocks, kib=100, finish="log.save_state()"):
    """Have the firmware append to a log of the station ``old``, beside the box's own."""
    with Link(board.port) as console:
        console.interrupt()
        console.run(FILL.format(blocks=[each.hex() for each in blocks], kib=kib, finish=finish))


def read(board, marks=None, lots=None):
    """The blocks of ``old`` in the order they came, and the last bookmarks."""
    blocks, marks = [], marks or {}
    with closing(readout.read_box(board.port, marks)) as reading:
        for data, marks in reading:  # noqa: B007
            blocks += [each for each in sectors(data) if each[8:12] == b"old\0"]
            if lots and len(blocks) >= lots * readout._SECTORS_AT_ONCE:
                break
    return blocks, marks


@pytest.fixture(autouse=True)
def small_lots(monkeypatch):
    monkeypatch.setattr(readout, "_SECTORS_AT_ONCE", 16)


def test_resumes_where_it_stopped_and_restarts_the_box(plug):
    board, blocks = plug(), minutes(40)
    fill(board, blocks)
    first, marks = read(board, lots=1)
    rest, marks = read(board, marks)
    assert (first, rest) == (blocks[:16], blocks[16:])
    assert read(board, marks)[0] == []
    assert board.boots >= 4


def test_bookmark_of_another_card_is_not_trusted(plug):
    one, other = plug(), plug()
    fill(one, minutes(5))
    fill(other, minutes(9, ghi=100.0))
    assert read(other, read(one)[1])[0] == minutes(9, ghi=100.0)


def test_ring_that_has_wrapped_and_blocks_after_the_last_saved_state(plug):
    board, blocks = plug(), minutes(31)
    fill(board, blocks, kib=12, finish="")  # a ring of 20, as a power cut leaves it
    assert set(read(board)[0]) == set(blocks[-20:])


def test_bit_flipped_on_the_wire_is_fetched_again(plug):
    board, blocks = plug(), minutes(30)
    fill(board, blocks)
    with closing(readout.read_box(board.port, {})) as reading:
        while blocks[0] not in next(reading)[0]:
            pass
        board.garble_after = len(board.console) + 1000
        assert sectors(next(reading)[0]) == blocks[16:]
    assert board.console.count(blocks[-1]) == 2


def test_reading_changes_no_byte_of_the_card(plug, monkeypatch):
    board, images = plug(), []
    fill(board, minutes(20))
    start, restart = Link.start, Link._restart

    def look(action):
        def looking(*arguments):
            images.append(hash(board.box.card.read_bytes()))
            action(*arguments)

        return looking

    monkeypatch.setattr(Link, "start", look(start))
    monkeypatch.setattr(Link, "_restart", look(restart))
    assert read(board)[0] == minutes(20)
    assert len(images) > 5
    assert len(set(images)) == 1


def test_flash_buffer_is_read_when_there_is_no_card(plug):
    board = plug(faults={"card_missing": (10**6, 0)})
    board.wait_for(lambda status: status["buffered"] > 1)
    with pytest.warns(PyralogWarning, match="cannot read its card"):
        data = b"".join(data for data, _ in readout.read_box(board.port, {}))
    assert data
    assert all(map(is_intact, sectors(data)))


def test_pull_over_usb_gives_what_the_card_does(cli, plug, tmp_path):
    board = plug()
    fill(board, minutes(20))
    report = cli("pull", board.port, "--archive", tmp_path / "usb", "--json").json
    assert report["damaged"] == 0
    pull(board.box.card, tmp_path / "card")
    from_usb, from_card = (Archive(tmp_path / name).read(stations=["old"]) for name in ("usb", "card"))
    assert len(from_usb) == 20 * 60
    assert from_usb.equals(from_card)


def test_board_without_the_firmware(plug):
    with pytest.raises(InputError, match="does not run Pyralog"):
        next(readout.read_box(plug(flashed=False).port, {}))


def test_a_card_with_a_guid_partition_table_is_pulled(plug):
    board, blocks = plug(faults={"card_gpt": (2, 0)}), minutes(3)
    fill(board, blocks)
    assert read(board)[0] == blocks
