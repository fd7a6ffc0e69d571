import json

import pytest
import trustme

from pyralog.archive import Archive
from pyralog.field import StationDetails, add_stations, flash_box
from pyralog.field.cable.link import Link
from pyralog.receiver import Receiver
from pyralog.sim.box import RECEIVER_NAME, upload_settings

ALWAYS = (10**6, 0)


def self_test(board, prelude=""):
    """The parts that are not ok, with what is said of them. A Pico's Wi-Fi is never tested."""
    with Link(board.port) as console:
        console.interrupt(soft_reset=True)
        console.run(f"from pyrabox.service.selftest import *\ntest = SelfTest(10, 0, 0)\n{prelude}")
        findings = console.evaluate("[(part,) + test.run(part) for part in PARTS if part != 'wifi']")
    return {part: f"{outcome}: {detail}" for part, outcome, detail in findings if outcome != "ok"}


@pytest.mark.parametrize(
    ("faults", "expected"),
    [
        ({"sensor_unplugged": ALWAYS}, {"sensor": "failed: the ADS1115 does not answer"}),
        ({"gps_silent": ALWAYS}, {"gps": "failed: no sentences at 9600", "pps": "untested"}),
        ({"late_fix": ALWAYS}, {"pps": "untested: needs a fix"}),
        ({"no_pps": (1, 0)}, {"pps": "failed: a fix but no pulses; check PPS on GPIO 2"}),
        ({"false_pulse": (1, 0)}, {"pps": "failed: pulses are not a second apart"}),
        ({"card_missing": ALWAYS}, {"card": "failed: no card"}),
        ({"card_exfat": (1, 0)}, {"card": "failed: it is exFAT"}),
    ],
    ids=lambda value: next(iter(value)),
)
def test_names_the_part_at_fault_and_no_other(plug, faults, expected):
    found = self_test(plug(faults=faults))
    assert {part: text[: len(expected.get(part, ""))] for part, text in found.items()} == expected


def test_reversed_sensor_and_flat_battery(plug):
    found = self_test(plug(), "test.box_settings.offset_uv = 256000\ntest.box_settings.battery_low_v = 4.5")
    assert "swap the sensor's leads" in found.pop("sensor")
    assert "the box will stop" in found.pop("battery")
    assert found == {}


def test_sensor_in_the_dark_is_not_passed(plug):
    assert self_test(plug(), "test.box_settings.offset_uv = 128000")["sensor"].startswith("untested")


def test_wifi_is_tried_up_to_the_receivers_signature(cli, plug, archive, tmp_path):
    authority, pem, root = trustme.CA(), tmp_path / "receiver.pem", tmp_path / "root.pem"
    authority.issue_cert(RECEIVER_NAME).private_key_and_cert_chain_pem.write_to_path(pem)
    authority.cert_pem.write_to_path(root)
    with Receiver(Archive(archive), certificate=pem, private_key=pem) as receiver:
        network = upload_settings(receiver.port, bytes(32), scheme="https")
        board = plug("pico_w", flashed=False, settings=network | {"ca_file": "ca.der"})

        def register(password):
            details = StationDetails(
                wifi=network["wifi_ssid"], wifi_password=password, url=network["url"], ca_file=root
            )
            add_stations(archive, {"roof": details}, update=True)

        register("not the password")
        flags = ["--board", "pico_w", "--station", "roof", "--archive", archive, "--port", board.port]
        done = cli("flash", *flags, "--json")
        assert (done.code, json.loads(done.out)["failed"]) == (1, ["wifi"])
        assert "cannot join the network" in done.out

        register(network["wifi_password"])
        wifi = flash_box(archive, "roof", "pico_w", port=board.port).findings[5]
        assert (wifi.part, wifi.outcome) == ("wifi", "ok"), wifi.detail
        status = cli("status", "--port", board.port, "--json")

        key = Archive(archive).registry.key("roof")
        Archive(archive).registry.replace_key("roof")
        with Link(board.port) as console:
            console.interrupt(soft_reset=True)
            console.run("from pyrabox.service.selftest import SelfTest")
            assert "refuses this box" in console.evaluate("SelfTest(0, 0, 0).run('wifi')")[1]

    seen = (done.out + done.err + status.out).encode() + board.console + board.box.card.read_bytes()
    for secret in (key, key.hex().encode(), b"not the password"):
        assert secret not in seen
