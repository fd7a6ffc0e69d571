"""Stations, their names on disk, and their keys."""

import datetime as dt
import os
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyralog.archive import Archive, Calibration, Station
from pyralog.archive.layout import file_name
from pyralog.errors import InputError
from tests.archive.making import make_minutes

AWKWARD = [
    "..",
    ".",
    "../x",
    "a/b",
    "a\\b",
    "C:",
    "con",
    "NUL",
    "com1",
    "a",
    "A",
    "+a",
    "%61",
    "-r",
    "x ",
    "é",
    "e\u0301",
    "日本",
    "[*]",
    "k=v",
]


def test_a_station_comes_back_as_it_was_given(archive):
    calibration = Calibration(
        since=dt.date(2026, 1, 1), gain=1.02, uncertainty=0.003, cosine_response=[(80, 0.9), (0, 1)]
    )
    station = Station(
        "Süd",
        latitude=1.5,
        longitude=-2,
        sensor="SP-110",
        tilt=0,
        settings={"flush_s": 5},
        calibrations=[calibration],
    )
    archive.registry.add(station)
    assert Archive(archive.path).registry.get("Süd") == station


def test_adding_several_is_all_or_nothing(archive):
    archive.registry.add(Station("a"))
    for names, message in [("ba", "registered already"), ("cc", "2 times")]:
        with pytest.raises(InputError, match=message):
            archive.registry.add(*map(Station, names))
    assert archive.registry.names() == ["a"]


def test_keys_can_be_replaced_and_revoked(archive):
    registry = archive.registry
    registry.add(Station("a"), Station("b"))
    first = registry.key("a")
    assert len(first) == 32 and first != registry.key("b") and registry.key("c") is None
    registry.add(Station("a", tilt=5), replace=True)
    assert registry.key("a") == first
    registry.revoke_key("a")
    registry.add(Station("a"), replace=True)
    assert registry.key("a") is None
    assert registry.replace_key("a") == registry.key("a") != first


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_secrets_are_only_in_files_for_the_owner(archive):
    archive.registry.add(Station("a"))
    archive.registry.set_secret("a", "wifi_password", "open sesame")
    assert archive.registry.secret("a", "wifi_password") == "open sesame"
    for secret in (archive.registry.key("a").hex(), "open sesame"):
        (holder,) = (file for file in archive.path.rglob("*.*") if secret in file.read_text())
        assert holder.stat().st_mode & 0o77 == holder.parent.stat().st_mode & 0o77 == 0
    with pytest.raises(InputError, match="secret"):
        Station("b", settings={"wifi_password": "open sesame"})


def test_awkward_names_stay_text_and_stay_apart(archive, tmp_path):
    archive.registry.add(*map(Station, AWKWARD))
    for number, name in enumerate(AWKWARD):
        archive.add_blocks(make_minutes(1, station=name, ghi=10 * number))
    archive.refresh()
    read = archive.read().unique("station")
    assert dict(zip(read["station"], read["ghi"], strict=True)) == {
        name: 10 * n for n, name in enumerate(AWKWARD)
    }
    assert archive.names() == sorted(AWKWARD) and os.listdir(tmp_path) == ["archive"]


NAMES = st.text(st.characters(min_codepoint=32, codec="utf-8"), min_size=1, max_size=8) | st.sampled_from(
    AWKWARD
)


@given(st.sets(NAMES, min_size=2))
def test_file_names_suit_every_file_system(names):
    files = set(map(file_name, names))
    assert len(files) == len(names)
    for file in files:
        assert re.fullmatch(r"[a-z0-9_%+][a-z0-9_%+-]{0,95}", file) and file not in ("con", "nul", "com1")


@pytest.mark.parametrize("name", ["", "x" * 33, "é" * 17, "a\nb", "\udcff"], ids=ascii)
def test_a_name_that_a_block_cannot_carry_is_refused(name):
    with pytest.raises(InputError, match="1 to 32 bytes"):
        Station(name)


@pytest.mark.parametrize(
    "text",
    [
        "{",
        "[]",
        '{"format": 1, "latitude": "north"}',
        '{"format": 1, "colour": 3}',
        '{"format": 1, "settings": 3}',
    ],
)
def test_a_spoilt_file_is_named(archive, text):
    archive.registry.add(Station("a"))
    (archive.path / "stations" / "a.json").write_text(text)
    with pytest.raises(InputError, match=r"a\.json"):
        archive.stations()


def test_a_file_saved_by_notepad_is_read(archive):
    archive.registry.add(Station("a", sensor="é"))
    file = archive.path / "stations" / "a.json"
    file.write_text(file.read_text("utf-8"), "utf-8-sig", newline="\r\n")
    assert archive.registry.get("a").sensor == "é"
