"""The firmware's files as they go onto a box: precompiled for the MicroPython that it runs."""

import subprocess
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import mpy_cross

from pyralog import shipped
from pyralog.errors import InputError

# By the code in bits 10 to 13 of sys.implementation._mpy.
_ARCHITECTURES = (
    *(None, "x86", "x64", "armv6", "armv6m", "armv7m", "armv7em", "armv7emsp", "armv7emdp"),
    *("xtensa", "xtensawin", "rv32imc", "rv64imc"),
)


@cache
def compiled_firmware(mpy_code: int) -> dict[str, bytes]:
    """Path on the box and content of each module, for a board whose ``sys.implementation._mpy`` is given."""
    version = f"{mpy_code & 0xFF}.{mpy_code >> 8 & 3}"
    architecture = dict(enumerate(_ARCHITECTURES)).get(mpy_code >> 10 & 0xF)
    if architecture is None:
        raise InputError("this build of MicroPython runs no native code; install an official image")
    compiler = _compiler(version)
    files = {}
    with TemporaryDirectory() as scratch:
        output = Path(scratch, "module.mpy")
        for source in sorted(shipped.PYRABOX.rglob("*.py")):
            name = source.relative_to(shipped.PYRABOX.parent)
            command = [
                compiler,
                f"-march={architecture}",
                "-s",
                name.as_posix(),
                "-o",
                str(output),
                str(source),
            ]
            done = subprocess.run(command, capture_output=True, text=True, check=False)
            if done.returncode:
                raise InputError(f"{source} does not compile: {' '.join(done.stderr.split())}")
            files[name.with_suffix(".mpy").as_posix()] = output.read_bytes()
    return files


def start_files() -> dict[str, bytes]:
    """The two files that MicroPython runs at power-up, which it takes as source only."""
    return {file.name: file.read_bytes() for file in (shipped.BOOT, shipped.MAIN)}


def _compiler(version: str) -> str:
    """The mpy-cross that writes this version of the format. The package carries older ones too."""
    mpy_cross.fix_perms()
    newest = Path(mpy_cross.mpy_cross)
    for program in (newest, *sorted(newest.parent.glob("archive/v1.2*/mpy-cross*"), reverse=True)):
        try:
            banner = subprocess.run([program, "--version"], capture_output=True, text=True, check=False)
        except OSError:
            continue
        if banner.stdout.strip().endswith(f"mpy v{version}"):
            return str(program)
    raise InputError(
        f"the board's MicroPython takes .mpy files of version {version}, which the installed mpy-cross "
        "does not write; upgrade it with: pip install --upgrade mpy-cross"
    )
