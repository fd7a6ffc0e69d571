"""package.json and manifest.py. To rewrite the first: python -m tests.field.test_packaging"""

import json
import subprocess
import sys
from importlib.metadata import version

import pytest

from pyralog import shipped

FIRMWARE = shipped.PYRABOX.parent


def package():
    modules = sorted(file.relative_to(FIRMWARE).as_posix() for file in shipped.PYRABOX.rglob("*.py"))
    return {
        "urls": [[name, name] for name in [*modules, "changeover.py", "boot.py", "main.py"]],
        "version": version("pyralog"),
    }


def test_package_lists_every_module():
    listed = json.loads((FIRMWARE / "package.json").read_text())
    assert listed == package(), "run: python -m tests.field.test_packaging"


def test_manifest_freezes_the_package():
    calls = {}
    functions = {
        "metadata": lambda **details: calls.update(details),
        "package": lambda name: calls.update(package=FIRMWARE / name),
        "module": lambda name: calls.update(module=FIRMWARE / name),
    }
    exec((FIRMWARE / "manifest.py").read_text(), functions)
    assert (calls["package"], calls["version"]) == (shipped.PYRABOX, version("pyralog"))
    assert calls["module"] == shipped.CHANGEOVER


@pytest.mark.sweep
def test_mip_installs_firmware_that_imports(plug):
    board = plug(flashed=False)
    install = ["mip", "--target", "/", "install", str(FIRMWARE / "package.json")]
    check = ["exec", "import os, pyrabox.logger as logger; print(logger.__file__, sorted(os.listdir()))"]
    command = [sys.executable, "-m", "mpremote", "connect", board.port, *install, "+", *check]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=600)
    assert "pyrabox/logger.py ['boot.py', 'changeover.py', 'main.py', 'pyrabox']" in done.stdout


if __name__ == "__main__":
    rows = ",\n".join(f"    {json.dumps(row)}" for row in package()["urls"])
    text = f'{{\n  "urls": [\n{rows}\n  ],\n  "version": "{package()["version"]}"\n}}\n'
    (FIRMWARE / "package.json").write_text(text)
