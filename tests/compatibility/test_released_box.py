"""The firmware of release 0.1.0, byte for byte, in a simulated box."""

import datetime as dt
import zipfile
from pathlib import Path

from tests.sim.trials import NOON, Trial

with zipfile.ZipFile(Path(__file__).with_name("firmware_0.1.0.zip")) as packed:
    RELEASED = {name: packed.read(name) for name in packed.namelist() if name.endswith(".py")}


def test_it_keeps_uploading_and_todays_firmware_goes_on_with_its_card(tmp_path):
    old = Trial(tmp_path, 200, files=RELEASED, upload=True)
    old.assert_whole(old.uploaded, last=120)
    assert old.received.health()["upload"][-1] == "ok"
    new = Trial(tmp_path, 130, start=NOON + dt.timedelta(seconds=997), seed=1)
    assert new.box.card.read_bytes().count(b"PYRALOG1PYB") == 0
    assert new.absent(first=-980, last=-820) == new.absent() == new.wrong() == []
