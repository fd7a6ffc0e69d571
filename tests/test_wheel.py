"""Pyralog as others get it: from a wheel or a git URL, away from this checkout."""

import shlex
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

from pyralog import shipped

PROJECT = Path(__file__).parents[1]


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
        "from pyralog.field import bundle\n"
        "files = [*bundle.compiled_firmware(4870), *bundle.start_files()]\n"
        "print(shipped.PYRABOX, shipped.BOARDS, len(files), *shipped.board_names(), sep='\\n')"
    )
    done = run(sys.executable, "-c", script, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    pyrabox, boards, count, *names = done.stdout.splitlines()
    assert Path(pyrabox).is_relative_to(tmp_path.resolve())
    assert Path(boards).is_relative_to(tmp_path.resolve())
    assert (int(count), names) == (len(list(shipped.PYRABOX.rglob("*.py"))) + 2, shipped.board_names())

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
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_elsewhere_the_demo_runs_without_numpy(source, request, tmp_path):
    venv.create(tmp_path / "env", with_pip=True)
    programs = tmp_path / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    python, pyralog = programs / "python", programs / "pyralog"
    requirement = request.getfixturevalue("wheel") if source == "wheel" else f"git+{PROJECT.as_uri()}"
    done = run(python, "-m", "pip", "install", "--no-compile", requirement, cwd=tmp_path)
    assert done.returncode == 0, done.stderr

    refused = run(pyralog, "demo", cwd=tmp_path)
    assert refused.returncode == 2
    assert "'sim' extra" in refused.stderr
    advice = refused.stderr.strip().rpartition("install it with: ")[2]
    assert run(*shlex.split(advice, posix=sys.platform != "win32"), cwd=tmp_path).returncode == 0

    done = run(pyralog, "demo", "--out", "demo", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "demo" / "report.html").stat().st_size > 100_000
    assert "No module named 'numpy'" in run(python, "-c", "import numpy", cwd=tmp_path).stderr
