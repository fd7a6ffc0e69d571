"""The core gives the same bytes under MicroPython as under CPython, where its other tests run."""

import subprocess
import sys
from pathlib import Path

import pyrabox
from pyralog.sim.unix_port import interpreter

SCRIPT = r"""
import sys
sys.path.insert(0, sys.argv[1])
from binascii import hexlify
from pyrabox.core import batch, dns
from pyrabox.core.clock import Clock
from pyrabox.core.nmea import Parser
from pyrabox.core.queue import Queue
from pyrabox.core.recorder import Recorder
from pyrabox.core.settings import Settings

settings = Settings({"format": 1, "station": "Süd", "latitude": -33.9, "longitude": 18.4, "flush_s": "soon",
                     "url": "http://localhost:81/a", "key": "0F" * 32, "wifi_ssid": "x",
                     "built": "2024-01-01"})
print(settings.problems, settings.host, settings.port, settings.path)
clock, parser, queue = Clock(True), Parser(settings.built), Queue(8)
recorder = Recorder(settings, clock, queue, {"full_scale_uv": 512000})
for second in range(200):
    tick = ((1 << 30) - 50000000 + second * 1000030) % (1 << 30)
    body = ("GPRMC,10%02d%02d.00,A,,,,,,,010624,,,A" % (second // 60, second % 60)).encode()
    checksum = 0
    for byte in body:
        checksum ^= byte
    parser.feed(b"\xb5\xff$GPRMC,\xff*zz$" + body + ("*%02X" % checksum).encode())
    day, of_day, _, _ = parser.labels.pop()
    clock.add_label(day, of_day, tick + 100000, tick + 120000)
    clock.phase.add_pulse(tick)
    recorder.add(second * second * 977 % 200000 - 3000, clock.stamp(tick, 0))
recorder.note("é" * 300)
while len(queue):
    print(hexlify(batch.sign(settings.key, queue.oldest())).decode())
    queue.drop_oldest()
print(hexlify(dns.query(settings.host, b"ab")).decode(), clock.phase.rate_ppb, parser.rejected)
"""


def test_both_interpreters_agree(tmp_path):
    script = tmp_path / "core.py"
    script.write_text(SCRIPT, encoding="utf-8")
    firmware = Path(pyrabox.__file__).parents[1]
    on_cpython, on_micropython = (
        subprocess.run([*command, script, firmware], capture_output=True, text=True, check=True).stdout
        for command in ([sys.executable], interpreter())
    )
    assert on_micropython == on_cpython
    assert len(on_cpython.splitlines()) >= 6
    assert on_cpython.split()[-2:] == ["30000", "200"]
