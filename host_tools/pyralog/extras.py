"""The message for an optional dependency that is not installed."""

import json
import shlex
import subprocess
import sys
from importlib.metadata import distribution

from pyralog.errors import InputError


def missing_extra(extra: str, needed_for: str) -> InputError:
    """An error that gives the command which installs ``extra`` into this Python."""
    requirements = [
        requirement.split(";")[0].strip()
        for requirement in distribution("pyralog").requires or []
        if f"extra == {json.dumps(extra)}" in requirement.replace("'", '"')
    ]
    words = [sys.executable, "-m", "pip", "install", *requirements]
    command = subprocess.list2cmdline(words) if sys.platform == "win32" else shlex.join(words)
    return InputError(f"{needed_for} needs the {extra!r} extra; install it with: {command}")
