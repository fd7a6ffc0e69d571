import math

import pytest

from pyrabox.core import block
from pyrabox.core.queue import Queue
from pyrabox.core.recorder import Recorder
from pyrabox.core.settings import Settings
from tests.pyrabox.core.bench import Bench

SETTINGS = {"format": 1, "station": "s2", "latitude": 51.5, "longitude": 12.9}
UNITS_A_WATT = 204.8  # 0.2 mV on a range of 0.512 V


class Box:
    def __init__(self, start="2024-06-01T10:00:00"):
        self.bench = Bench(start)
        self.queue = Queue(200)
        self.recorder = Recorder(Settings(SETTINGS), self.bench.clock, self.queue, {"full_scale_uv": 512_000})

    def run(self, values):
        for ghi in values:
            flags = self.bench.run(1)[0].flags
            self.recorder.add(round((ghi or 0) * UNITS_A_WATT), flags | (block.MISSING if ghi is None else 0))

    def blocks(self):
        found = []
        while len(self.queue):
            data = self.queue.oldest()
            header = block.read_header(data)
            count = header["count"] if header["kind"] == block.SAMPLES else 0
            found.append((header, [block.read_sample(data, position) for position in range(count)]))
            self.queue.drop_oldest()
        return found


def test_one_block_a_utc_minute_with_index_and_transmittance():
    box = Box()
    box.run([800] * 240)
    header, samples = box.blocks()[-1]
    assert (header["second"] % 60, header["count"], header["deadband"]) == (0, 60, 25 * UNITS_A_WATT)
    signal, flags, index = samples[-1]
    assert (block.irradiance(signal, header), flags) == (800, 0)
    assert index / block.INDEX_SCALE == pytest.approx(800 / box.recorder.sky.clearsky_ghi, abs=1e-3)
    assert 0.7 < header["transmittance_3"] / block.INDEX_SCALE < 1.3


def test_every_window_is_kept_once_with_consecutive_sequence_numbers():
    box = Box()
    box.run(range(300))
    box.recorder.close()
    blocks = box.blocks()
    assert [header["sequence"] for header, _ in blocks] == list(range(len(blocks)))
    assert [round(s[0] / UNITS_A_WATT) for _, samples in blocks for s in samples] == list(range(300))
    assert blocks[0][1][0][1:] == (block.UNSTAMPED | block.RAMP_FIRST, block.NO_INDEX)


def test_ramps_are_marked_and_a_gap_restarts_them():
    box = Box()
    box.run([100] * 60)
    box.recorder.close()
    box.blocks()
    box.run([100, 300, 500, 500, None, 500])
    box.recorder.close()
    flags = [sample[1] for _, samples in box.blocks() for sample in samples]
    assert flags == [0, block.RAMP_TURN, 0, block.RAMP_TURN, block.MISSING, block.RAMP_FIRST]


def test_a_snapshot_is_a_shorter_version_of_its_block():
    box = Box()
    box.run([100] * 80)
    box.blocks()
    early = block.read_header(box.recorder.snapshot())
    box.run([100] * 60)
    final = box.blocks()[0][0]
    assert (early["sequence"], early["second"]) == (final["sequence"], final["second"])
    assert early["count"] < final["count"]


def test_a_leap_second_is_a_block_of_its_own():
    box = Box("2016-12-31T23:58:00")
    box.bench.leap_at = 120
    box.run([0] * 190)
    assert [(h["second"], h["count"]) for h, _ in box.blocks()[-3:]] == [(86340, 60), (86400, 1), (0, 60)]


def test_a_dead_sensor_still_reports_its_health_now_and_then():
    box = Box()
    box.run([None] * 3600)
    assert len(box.blocks()) == 6


def test_notes_are_rationed():
    box = Box()
    for second in range(3 * 3600):
        box.bench.clock.uptime_s = second
        box.recorder.note("again")
    assert len(box.blocks()) == 8 + math.floor((3 * 3600 - 1) / 3600)


def test_a_full_queue_keeps_the_oldest_and_counts_the_rest():
    queue = Queue(2)
    for number in range(5):
        queue.put(bytearray([number]) * block.SIZE)
    assert (queue.oldest()[0], len(queue), queue.lost) == (0, 2, 3)


def test_the_log_begins_with_the_first_reading():
    box = Box()
    box.run([None] * 30 + [500] * 40)
    assert box.blocks()[0][1][0][:2] == (500 * UNITS_A_WATT, block.RAMP_FIRST)
