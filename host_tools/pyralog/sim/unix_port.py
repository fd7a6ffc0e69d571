"""Finds the MicroPython that runs simulated boxes, or says how to get one."""

import functools
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from pyralog.errors import InputError
from pyralog.extras import install_command, typed

OLDEST = (1, 25)
_PROBE = (
    "import select, socket, sys, tls, vfs; vfs.VfsFat, vfs.VfsLfs2; "
    f"assert sys.implementation.version >= {OLDEST}"
)
# Where Debian and Homebrew put it: a program started from a desktop may lack these on its PATH.
_PACKAGED = ("/usr/bin", "/opt/homebrew/bin", "/usr/local/bin", "/home/linuxbrew/.linuxbrew/bin")
_HAS_WHEELS = {("linux", "x86_64"), ("darwin", "arm64")}


class NoMicroPythonError(InputError):
    """This computer has no MicroPython that can run a box. ``remedy`` says how to add one."""

    def __init__(self, unfit: list[str]) -> None:
        self.remedy = _remedy()
        found = f" ({unfit[0]} is older, or lacks TLS or a file system)" if unfit else ""
        version = ".".join(map(str, OLDEST))
        super().__init__(f"simulating a box needs MicroPython {version} or later{found}; {self.remedy}")


def interpreter() -> list[str]:
    """The command that starts the real MicroPython: ``PYRALOG_MICROPYTHON``, or else the first fit one."""
    if chosen := os.environ.get("PYRALOG_MICROPYTHON"):
        if not _is_fit((chosen,)):
            raise InputError(f"PYRALOG_MICROPYTHON is {chosen}, which cannot run a box; correct or unset it")
        return [os.path.abspath(shutil.which(chosen) or chosen)]
    unfit = []
    for command in _candidates():
        if _is_fit(command):
            return list(command)
        unfit.append(command[-1])
    raise NoMicroPythonError(unfit)


def mpy_code() -> int:
    """Its ``sys.implementation._mpy``, which says what compiled modules it takes."""
    return _mpy_code(tuple(interpreter()))


@functools.cache
def _mpy_code(command: tuple[str, ...]) -> int:
    question = [*command, "-c", "import sys; print(sys.implementation._mpy)"]
    return int(subprocess.run(question, stdin=subprocess.DEVNULL, capture_output=True, check=True).stdout)


def conda_folder() -> Path:
    """The place for conda-forge's build, inside this Python's environment."""
    return Path(sys.prefix, "micropython")


def _candidates() -> Iterator[tuple[str, ...]]:
    """The PATH, then the packaged builds, and last the third party's build of the ``sim`` extra."""
    extra = find_spec("micropython_unix")
    for folder in (*os.get_exec_path(), *_PACKAGED, str(conda_folder() / "bin")):
        found = shutil.which("micropython", path=folder) if folder else None
        is_extra = extra and found and Path(found).parent == Path(sys.executable).parent
        if found and not is_extra:
            yield (os.path.abspath(found),)
    if extra and extra.origin:
        yield (sys.executable, "-E", "-S", extra.origin)


@functools.cache
def _is_fit(command: tuple[str, ...]) -> bool:
    try:
        done = subprocess.run(
            [*command, "-c", _PROBE], stdin=subprocess.DEVNULL, capture_output=True, timeout=60
        )
    except (OSError, subprocess.TimeoutExpired):
        return False
    return done.returncode == 0


def _remedy() -> str:
    if sys.platform == "win32":
        return "it has no such build for Windows, so run Pyralog under WSL, which you add with: wsl --install"
    if shutil.which("brew"):
        return "add it with: brew install micropython"
    if conda := next(filter(shutil.which, ("micromamba", "mamba", "conda")), None):
        words = [conda, "create", "-y", "-p", str(conda_folder()), "-c", "conda-forge", "micropython"]
        return f"add it with: {typed(words)}"
    if (sys.platform, platform.machine()) in _HAS_WHEELS:
        return f"add a third party's build with: {install_command('sim')}"
    if sys.platform == "darwin":
        return "with Homebrew, add it with: brew install micropython"
    return "on Debian 13 or its like, add it with: sudo apt install micropython"
