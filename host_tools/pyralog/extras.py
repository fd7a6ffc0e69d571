"""The message for an optional dependency that is not installed."""

import json
import shlex
import subprocess
import sys
from collections.abc import Sequence
from importlib.metadata import distribution
from importlib.util import find_spec
from pathlib import Path

from pyralog.errors import InputError


def missing_extra(extra: str, needed_for: str) -> InputError:
    """An error that gives the command which installs ``extra`` into this Python."""
    return InputError(f"{needed_for} needs the {extra!r} extra; install it with: {install_command(extra)}")


def install_command(extra: str) -> str:
    """What to type to add ``extra``. The environments of pipx and uv have no pip of their own."""
    requirements = [
        requirement.split(";")[0].strip()
        for requirement in distribution("pyralog").requires or []
        if f"extra == {json.dumps(extra)}" in requirement.replace("'", '"')
    ]
    home = Path(sys.prefix)
    if (home / "pipx_metadata.json").exists():
        return typed(["pipx", "inject", home.name, *requirements])
    if find_spec("pip") is None:
        return typed(["uv", "pip", "install", "--python", sys.executable, *requirements])
    return typed([sys.executable, "-m", "pip", "install", *requirements])


def typed(words: Sequence[str]) -> str:
    """A command as this system's shell takes it."""
    if sys.platform != "win32":
        return shlex.join(words)
    # cmd.exe would take the ">" of a requirement for a redirection.
    return " ".join(f'"{word}"' if ">" in word else subprocess.list2cmdline([word]) for word in words)
