"""Pyralog as others get it: from a wheel or a git URL, away from this checkout."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

from pyralog import shipped

PROJECT = Path(__file__).parents[1]
UV = Path(sys.executable).with_name("uv")
# Windows, 64-bit Raspberry Pi OS, and Intel and Apple Macs.
SYSTEMS = ["x86_64-pc-windows-msvc", "aarch64-manylinux_2_36", "x86_64-apple-darwin", "aarch64-apple-darwin"]


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    done = run(sys.executable, "-m", "pip", "wheel", "--no-deps", PROJECT, cwd=folder)
    assert done.returncode == 0, done.stderr
    return next(folder.glob("*.whl"))


def run(*command, cwd):
    return subprocess.run(
        [str(word) for word in command], cwd=cwd, capture_output=True, text=True, check=False
    )


def test_wheel_carries_the_firmware_and_the_boards(wheel, tmp_path):
    with zipfile.ZipFile(wheel) as packed:
        packed.extractall(tmp_path)
    script = (
        "import os, sys; sys.path.insert(0, os.getcwd())\n"
        "from pyralog import shipped\n"
        "from pyralog.field.board import bundle\n"
        "files = [*bundle.compiled_firmware(4870), *bundle.start_files()]\n"
        "print(shipped.PYRABOX, shipped.BOARDS, len(files), *shipped.board_names(), sep='\\n')"
    )
    done = run(sys.executable, "-c", script, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    pyrabox, boards, count, *names = done.stdout.splitlines()
    assert Path(pyrabox).is_relative_to(tmp_path.resolve())
    assert Path(boards).is_relative_to(tmp_path.resolve())
    assert (int(count), names) == (len(list(shipped.PYRABOX.rglob("*.py"))) + 4, shipped.board_names())

    sources = PROJECT / "host_tools"
    wanted = [file for file in sources.rglob("*") if file.is_file() and "__pycache__" not in file.parts]
    assert [file for file in wanted if not (tmp_path / file.relative_to(sources)).is_file()] == []


def test_field_commands_need_no_numpy_and_nothing_that_only_linux_has():
    """Windows lacks these modules. pyserial, which picks its own back end, is imported first."""
    script = (
        "import sys, serial.tools.list_ports, mpremote.transport_serial, polars, getpass, subprocess\n"
        "sys.modules.update(dict.fromkeys(['numpy', 'termios', 'tty', 'pty', 'pwd', 'grp', 'resource']))\n"
        "import pyralog.field"
    )
    done = run(sys.executable, "-c", script, cwd=PROJECT)
    assert done.returncode == 0, done.stderr


@pytest.mark.sweep
@pytest.mark.parametrize("python", ["3.11", "3.14"])
@pytest.mark.parametrize("system", SYSTEMS)
def test_the_base_install_resolves_to_wheels(system, python):
    flags = ["--only-binary", ":all:", "--python-platform", system, "--python-version", python]
    done = run(UV, "pip", "compile", "--no-annotate", "--extra", "sim", *flags, "pyproject.toml", cwd=PROJECT)
    assert done.returncode == 0, done.stderr
    assert "polars==" in done.stdout and "numpy==" not in done.stdout


@pytest.mark.sweep
@pytest.mark.parametrize("source", ["wheel", "git"])
@pytest.mark.parametrize("installer", ["pip", "pipx", "uv"])
def test_installed_elsewhere_the_demo_runs_without_numpy(installer, source, request, tmp_path, monkeypatch):
    """First with no MicroPython, and then with the one that the demo's own advice installs."""
    if shutil.which("micropython", path=os.defpath + ":/usr/local/bin"):
        pytest.skip("this computer has a MicroPython that every install finds")
    tools = tmp_path / "tools"
    tools.mkdir()
    for program in (UV, UV.with_name("pipx")):
        (tools / program.name).symlink_to(program)
    monkeypatch.setenv("PATH", f"{tools}:{os.defpath}")
    monkeypatch.delenv("PYRALOG_MICROPYTHON", raising=False)
    requirement = request.getfixturevalue("wheel") if source == "wheel" else f"git+{PROJECT.as_uri()}"
    pyralog = install(installer, requirement, tmp_path, monkeypatch)
    assert not list(tmp_path.rglob("site-packages/numpy"))

    first = run(pyralog, "demo", "--out", "demo", cwd=tmp_path)
    assert first.returncode == 0, first.stderr
    assert (tmp_path / "demo" / "report.html").stat().st_size > 100_000
    assert not (tmp_path / "demo" / "cards").exists()

    (advice,) = re.findall(r"with: (.*)", first.stderr)
    added = run(*shlex.split(advice), cwd=tmp_path)
    assert added.returncode == 0, added.stderr
    second = run(pyralog, "demo", "--out", "demo", cwd=tmp_path)
    assert second.returncode == 0, second.stderr
    assert len(list((tmp_path / "demo" / "cards").iterdir())) == 5


def install(installer, requirement, folder, monkeypatch):
    """The path of the ``pyralog`` that ``installer`` makes."""
    home = folder / "home"
    for name in ("PIPX_HOME", "UV_TOOL_DIR"):
        monkeypatch.setenv(name, str(home))
    for name in ("PIPX_BIN_DIR", "PIPX_MAN_DIR", "UV_TOOL_BIN_DIR"):
        monkeypatch.setenv(name, str(home / "bin"))
    if installer == "pip":
        venv.create(home, with_pip=True)
    command = {
        "pip": [home / "bin/python", "-m", "pip", "install"],
        "pipx": ["pipx", "install"],
        "uv": ["uv", "tool", "install", "--python", sys.executable],
    }[installer]
    done = run(*command, requirement, cwd=folder)
    assert done.returncode == 0, done.stderr
    return home / "bin/pyralog"
