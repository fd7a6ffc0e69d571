import datetime as dt
import json
import os
import ssl

import pytest
import trustme

from pyralog.archive import Archive, Calibration
from pyralog.field.stations.box_settings import box_files
from pyralog.shipped import load_board
from tests.archive.making import NOON, make_minutes

PASSWORD = "correct horse battery"


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "new"


@pytest.fixture
def station(cli, folder):
    return lambda *arguments: cli("station", *arguments, "--archive", folder)


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ("--sensor LI-200R --calibration 80", {"sensitivity_uv": 11.76, "range_v": 0.256}),
        ("--sensor sp110", {"sensitivity_uv": 200, "range_v": 0.512}),
        ("--sensor photodiode --calibration 2600 --shunt 22", {"sensitivity_uv": 57.2, "range_v": 0.256}),
        ("--sensor voltage --calibration 1000", {"sensitivity_uv": 1000, "range_v": 2.048}),
        (
            "--sensor sp110 --converter adc --amplifier 5.39 --dark 206250",
            {"sensitivity_uv": 1078, "offset_uv": 206250, "converter": "adc"},
        ),
        ("--sensor sp110 --set flush_s=10 --set pps=False", {"flush_s": 10, "pps": False}),
    ],
)
def test_flags_reach_the_boxs_settings(station, folder, flags, expected):
    row = station(
        "add", "Dach Süd", "--site", "39.74,-105.18,1829", "--tilt", 20, *flags.split(), "--json"
    ).json
    assert row["stations"][0].items() >= {"station": "Dach Süd", "tilt": 20, "key": "active"}.items()
    settings = json.loads(box_files(Archive(folder), "Dach Süd", load_board("pico"))["settings.json"])
    assert settings.items() >= {"latitude": 39.74, "altitude": 1829, **expected}.items()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "NAME or --stations"),
        ("x" * 33, "1 to 32 bytes"),
        ("a --sensor cmp11", "choose li200r"),
        ("a --sensor li200r", "needs --calibration"),
        ("a --sensor li200r --calibration 0.075", "check the unit"),
        ("a --sensor li200r --calibration -75", "drop the sign"),
        ("a --sensor sp110 --calibration nan", "above 0"),
        ("a --sensor sp110 --shunt 147", "takes no --shunt"),
        ("a --sensor sp110 --converter adc", "use an ADS1115"),
        ("a --sensor sp110 --converter mcp", "ads1115 or adc"),
        ("a --sensor voltage --calibration 2500", "more than the converter takes"),
        ("a --calibration 75", "needs --sensor"),
        ("a --tilt 200", "from 0 to 180"),
        ("a --site 100,0", "latitude"),
        ("a --set flush=5", "flush is not a setting"),
        ("a --set flush_s=1", "from 5 to 60"),
        ("a --set station=b", "cannot be set directly"),
        ("a --set wifi_password=hunter22", "secret"),
        ("a --url http://host", "needs --wifi"),
        ("a --wifi field", "PYRALOG_WIFI_PASSWORD"),
        ("a --cosine-response 60", "0=1,60=0.99"),
        ("a --temperature-coefficient 0.15", "a fraction for each kelvin"),
    ],
)
def test_bad_input_makes_nothing(station, folder, flags, message):
    done = station("add", *flags.split())
    assert done.code == 2
    assert message in done.err
    assert "hunter22" not in done.err
    assert not folder.exists()


def test_file_is_added_whole_or_not_at_all(station, folder, tmp_path):
    file = tmp_path / "stations.csv"
    file.write_text("Station;x;y;Calibration;Tilt\n01;0;0;70,5;0\n02;0;1112;;5\n03;9;9;lots;0\n")
    flags = ["--site", "50,8,100", "--sensor", "li200r", "--calibration", 80, "--json"]
    assert "calibration of station '03'" in station("add", "--stations", file, *flags).err
    assert not folder.exists()

    file.write_text(file.read_text().replace("lots", "75"))
    first, second, _ = station("add", file, *flags).json["stations"]
    assert (first["station"], first["sensitivity_uv"], first["altitude"]) == ("01", 10.3635, 100)
    assert (second["sensitivity_uv"], second["tilt"]) == (11.76, 5)
    assert second["latitude"] == pytest.approx(50.01, abs=1e-5)
    assert len({Archive(folder).registry.key(name) for name in ("01", "02", "03")}) == 3
    assert "--update" in station("add", file, *flags).err


def test_real_network(station, real_data):
    added = station(
        "add", "--stations", real_data / "network/melpitz_stations.csv", "--sensor", "sp110", "--json"
    )
    assert len(added.json["stations"]) == 50


def test_secrets_are_private_and_keys_can_change(station, folder, monkeypatch):
    monkeypatch.setenv("PYRALOG_WIFI_PASSWORD", PASSWORD)
    outcomes = [station("add", "a", "--sensor", "sp110", "--wifi", "field", "--url", "http://host:8000")]
    registry = Archive(folder).registry
    keys = [registry.key("a")]
    outcomes += [station("add", "a", "--update", "--tilt", 3), station("list", "--json")]
    assert (registry.key("a"), registry.get("a").settings["wifi_ssid"]) == (keys[0], "field")
    outcomes += [station("revoke-key", "a"), station("list")]
    assert registry.key("a") is None
    assert "revoked" in outcomes[-1].out
    outcomes.append(station("replace-key", "a"))
    keys.append(registry.key("a"))
    assert len(set(keys) - {None}) == 2

    assert [each.code for each in outcomes] == [0] * 6
    secrets = [PASSWORD, *(key.hex() for key in keys)]
    assert not [secret for secret in secrets for each in outcomes if secret in each.out + each.err]
    holders = [
        file for file in folder.rglob("*.json") if any(secret in file.read_text() for secret in secrets)
    ]
    assert [file.parent.name for file in holders] == ["keys"]
    assert os.name != "posix" or holders[0].stat().st_mode & 0o077 == 0


def test_certificate_goes_to_the_box_as_der(station, folder, tmp_path, monkeypatch):
    monkeypatch.setenv("PYRALOG_WIFI_PASSWORD", "")
    authority, file = trustme.CA(), tmp_path / "ca.pem"
    flags = ["add", "a", "--sensor", "sp110", "--wifi", "field", "--url", "https://host"]
    assert "--ca-file" in station(*flags).err
    authority.private_key_pem.write_to_path(file)
    assert "not one certificate" in station(*flags, "--ca-file", file).err
    authority.cert_pem.write_to_path(file)
    assert station(*flags, "--ca-file", file).code == 0
    files = box_files(Archive(folder), "a", load_board("esp32"))
    assert files[json.loads(files["settings.json"])["ca_file"]] == ssl.PEM_cert_to_DER_cert(file.read_text())


def test_new_sensor_and_corrections_hold_from_their_dates(station, folder):
    station("add", "a", "--sensor", "sp110", "--site", "50,8")
    archive = Archive(folder)
    for day in range(3):
        start = NOON + dt.timedelta(days=day)
        archive.add_blocks(make_minutes(1, start=start, ghi=500.0, boot=day + 1, temperature_e1=450))
    swap = ["add", "a", "--update", "--sensor", "voltage", "--calibration", 250]
    assert "--since" in station(*swap).err
    assert station(*swap, "--since", "2026-06-02").code == 0
    assert (
        station("add", "a", "--update", "--temperature-coefficient", 0.001, "--since", "2026-06-03").code == 0
    )
    assert archive.read()["ghi"].gather_every(60).to_list() == pytest.approx([500, 400, 400 / 1.02], abs=0.01)


def test_sensor_of_the_same_kind_ends_the_old_ones_fit(station, folder):
    station("add", "a", "--sensor", "sp110")
    Archive(folder).registry.add_calibration("a", Calibration(gain=1.05))
    again = ["add", "a", "--update", "--sensor", "sp110", "--json"]
    assert station(*again).json["stations"][0]["gain"] == 1.05
    assert station(*again, "--since", "2026-06-02").json["stations"][0]["gain"] == 1
