"""Durable writes. macOS and Windows are mocks here: their calls are checked, not their disks."""

import errno
import os
import sys

import pytest

from pyralog import atomic
from pyralog.archive import Archive, Station
from tests.archive.making import make_minutes

fcntl = pytest.importorskip("fcntl")


def write(path, text):
    with atomic.replacing(path) as scratch:
        scratch.write_text(text)


def test_on_macos_every_durable_write_flushes_the_drive(tmp_path, monkeypatch):
    flushed = set()
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(fcntl, "fcntl", lambda file, command: flushed.add((os.fstat(file).st_ino, command)))
    monkeypatch.setattr(os, "fsync", lambda _: pytest.fail("a plain fsync"))
    archive = Archive(tmp_path / "archive", create=True)
    archive.registry.add(Station("a"))
    archive.add_blocks(make_minutes(1) + make_minutes(1, station="b"), sender="a")
    files = [*archive.path.rglob("*.json"), *archive.path.rglob("*.pyb")]
    assert len(files) == 5
    assert {(path.stat().st_ino, 51) for file in files for path in (file, file.parent)} <= flushed


@pytest.mark.parametrize("code", [errno.ENOTSUP, errno.EIO])
def test_on_macos_only_a_file_system_without_the_call_falls_back(tmp_path, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    synced = []
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(fcntl, "fcntl", refuse)
    monkeypatch.setattr(os, "fsync", synced.append)
    if code == errno.EIO:
        with pytest.raises(OSError, match="Input/output"):
            write(tmp_path / "file", "new")
        assert not synced and not list(tmp_path.iterdir())
    else:
        write(tmp_path / "file", "new")
        assert len(synced) == 2 and (tmp_path / "file").read_text() == "new"


@pytest.mark.parametrize(
    ("system", "refusals", "tries", "content"),
    [("win32", 3, 4, "new"), ("win32", 99, 11, "old"), ("linux", 1, 1, "old")],
)
def test_on_windows_a_reader_is_waited_for(tmp_path, monkeypatch, system, refusals, tries, content):
    file, calls, replace = tmp_path / "file", [], os.replace
    file.write_text("old")

    def held(source, target):
        calls.append(target)
        if len(calls) <= refusals:
            raise PermissionError(errno.EACCES, "Access is denied", str(source))
        replace(source, target)

    monkeypatch.setattr(sys, "platform", system)
    monkeypatch.setattr(os, "replace", held)
    monkeypatch.setattr(atomic.time, "sleep", lambda _: None)
    if content == "new":
        write(file, "new")
    else:
        with pytest.raises(
            PermissionError, match="holds it open" if system == "win32" else "denied"
        ) as error:
            write(file, "new")
        assert error.value.filename == str(file)
    assert (len(calls), file.read_text(), list(tmp_path.iterdir())) == (tries, content, [file])
