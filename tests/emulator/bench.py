"""A Pico W on the bench: the official image, its sensor, GPS and card, and a real ``pyralog serve``."""

import csv
import datetime as dt
import json
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import polars as pl
import pytest
import trustme
from cryptography.hazmat.primitives.asymmetric import ec
from mpremote.transport_serial import SerialTransport

from pyralog.archive import Archive, Flag
from pyralog.field import StationDetails, add_stations, flash_box, pull
from pyralog.field.cable import flash, link, status
from pyralog.sim.cards import format_card
from pyralog.site import Site
from tests.conftest import REAL_DATA
from tests.emulator import wiring
from tests.emulator.bridge import RECEIVER_NAME
from tests.emulator.pico import Pico

STATION = "roof"
START = round(dt.datetime(2013, 9, 8, 9, 15, tzinfo=dt.UTC).timestamp())  # of the Melpitz recording
_MELPITZ = REAL_DATA / "network" / "melpitz_1s.csv"
_PATIENCE_S = 600
_LOCK_S = 12
FREE_AT_THE_PROMPT = 201_392  # bytes of heap under 1.26.1; 1.25 has 144 more


def be_patient(patch):
    """On a busy machine the emulator is far slower than the chip."""
    for module, name in ((link, "PATIENCE_S"), (link, "WAKE_S"), (flash, "PATIENCE_S"), (status, "ANSWER_S")):
        patch.setattr(module, name, _PATIENCE_S)
    patch.setattr(SerialTransport.read_until, "__defaults__", (_PATIENCE_S, None, None))


def recorded_sky():
    """W/m² by the Unix second: a Melpitz sensor's hour, over and over. Without that file, invented cloud."""
    if not _MELPITZ.is_file():
        print(f"{_MELPITZ} is absent, so the sky is invented")
        return wiring.irradiance
    with _MELPITZ.open() as file:
        levels = [float(row["s28"]) for row in csv.DictReader(file)]
    return lambda second: levels[(second - START) % len(levels)]


class Bench(ExitStack):
    """Use it in a ``with`` block. ``archive`` is the receiver's, and holds the station ``STATION``.

    Its certificate, an intermediate and the root have keys on ``curve``.
    Emulated time passes only in the methods here, and while a program has ``pico.port`` open.
    """

    def __init__(self, folder, image, scheme="http", curve=ec.SECP256R1, **settings):
        super().__init__()
        self.folder, self.archive, self._scheme = folder, folder / "archive", scheme
        patch = self.enter_context(pytest.MonkeyPatch.context())
        be_patient(patch)
        patch.setattr(trustme.KeyType, "_generate_key", lambda _: ec.generate_private_key(curve()))
        root = trustme.CA()
        root.cert_pem.write_to_path(folder / "authority.pem")
        self._authority = root.create_child_ca()
        self._server = None
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self._port = probe.getsockname()[1]
        details = StationDetails(
            site=Site(*wiring.SITE),
            sensor="sp110",
            wifi="bench",
            wifi_password="bench-password",
            url=f"{scheme}://{RECEIVER_NAME}:{self._port}",
            ca_file=folder / "authority.pem" if scheme == "https" else None,
            settings={"log_kib": 256, "upload_s": 60, "built": "2013-01-01", **settings},
        )
        add_stations(self.archive, {STATION: details})
        format_card(folder / "card.img")
        card = self.enter_context((folder / "card.img").open("r+b", 0))
        self.pico = Pico(image, receiver_port=self._port)
        self.callback(self.pico.close)
        self.radio = self.pico.radio
        self.wires = wiring.Wiring(self.pico, card, START, recorded_sky())

    def __enter__(self):
        self.callback(self.stop_receiver)
        try:
            self.start_receiver()
            self.run(0.5)
        except BaseException:
            self.close()
            raise
        return self

    @property
    def now(self):
        """The true Unix second at the box."""
        return START + self.wires.now_us // 10**6

    def start_receiver(self, *, trusted=True, name=RECEIVER_NAME):
        """Start ``pyralog serve`` afresh, over HTTPS with a certificate that the box should accept or not."""
        self.stop_receiver()
        command = [_pyralog(), "serve", "--archive", self.archive, "--port", str(self._port)]
        if self._scheme == "https":
            certificate = (self._authority if trusted else trustme.CA()).issue_cert(name)
            certificate.private_key_and_cert_chain_pem.write_to_path(self.folder / "server.pem")
            command += ["--certificate", self.folder / "server.pem"]
        with (self.folder / "receiver.log").open("ab") as log:
            self._server = subprocess.Popen(command, stdout=log, stderr=log)
        deadline = time.monotonic() + _PATIENCE_S
        while self._server.poll() is None and time.monotonic() < deadline:
            with socket.socket() as probe:
                if not probe.connect_ex(("127.0.0.1", self._port)):
                    return
            time.sleep(0.1)
        pytest.fail(f"pyralog serve did not start: {(self.folder / 'receiver.log').read_text()}")

    def stop_receiver(self):
        if self._server:
            self._server.terminate()
            self._server.wait()
            self._server = None

    def flash(self):
        """``pyralog flash``, self-test included. The box then restarts and logs."""
        return flash_box(self.archive, STATION, "pico_w", port=self.pico.port)

    def run(self, seconds):
        self.pico.run(seconds)

    def run_until(self, done, limit_s):
        """Look each emulated second, and fail with the end of the console if the time runs out."""
        deadline = self.pico.seconds + limit_s
        while not done():
            assert self.pico.seconds < deadline, self.pico.console[-2000:].decode(errors="replace")
            self.run(1)

    def next_upload(self, limit_s=200):
        """Run until the radio has next been switched off. Returns the status then."""
        count = len(self.radio.switched)
        self.run_until(lambda: len(self.radio.switched) > count and not self.radio.is_on, limit_s)
        return self.status()

    def status(self):
        """The logger's answer to a "?", asked with no regard to real time."""
        console, at = self.pico.console, len(self.pico.console)
        self.pico.type(b"?")
        self.run_until(lambda: b"PYRALOG " in console[at:] and console.endswith(b"\n"), 30)
        return json.loads(console[at:].partition(b"PYRALOG ")[2].splitlines()[0])

    def held_bytes(self):
        """Of the heap, by the logger, once it has measured it again with the radio off."""
        self.run(11)
        state = self.status()
        return None if self.radio.is_on else FREE_AT_THE_PROMPT - state["free_memory"]

    def catch_up(self):
        """Run until an upload has left nothing on the card unsent, and stop the receiver."""
        for _ in range(5):
            self.next_upload(limit_s=4000)
            self.run(1)
            if not self.status()["backlog"]:
                self.stop_receiver()
                return
        pytest.fail("the box does not catch up")

    def at_the_prompt(self, code, limit_s=200):
        """Stop the logger, forget all that it loaded, and run ``code``. Returns what that printed."""
        for keys, seconds in ((b"\x03", 2), (b"\x01", 0.2), (b"\x04", 1)):
            self.pico.type(keys)
            self.run(seconds)
        console, at = self.pico.console, len(self.pico.console)
        self.pico.type(code.encode() + b"\x04")
        self.run_until(lambda: console[at:].endswith(b"\x04>"), limit_s)
        printed, error, _ = console[at + len(b"OK") :].decode().split("\x04")
        assert not error, error
        return printed

    def card(self):
        """An archive of what the card holds now."""
        pull(self.folder / "card.img", self.folder / "card")
        return Archive(self.folder / "card")

    def command(self, *arguments):
        """What a ``pyralog`` command prints. It must succeed."""
        done = subprocess.run([_pyralog(), *map(str, arguments)], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout


def _pyralog():
    return Path(sys.executable).with_name("pyralog")


def assert_whole(bench, samples, began, within_s=0.001):
    """Each second from the clock's lock on has all four readings, the sky's value and so good a stamp."""
    samples = samples.with_columns(second=pl.col("time").dt.epoch("s")).filter(
        pl.col("second") >= began + _LOCK_S
    )
    assert samples["second"].to_list() == list(range(began + _LOCK_S, began + _LOCK_S + len(samples)))
    doubted = pl.col("flags") & int(Flag.MISSING | Flag.PARTIAL) != 0
    assert samples.filter(doubted | (pl.col("time_error") > within_s))["second", "flags"].rows() == []
    assert max(abs(ghi - bench.wires.sky(second)) for second, ghi in samples["second", "ghi"].rows()) < 1
    return samples
