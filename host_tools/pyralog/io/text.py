"""Text files."""

import json
import os
from pathlib import Path
from typing import Any

from pyralog.errors import InputError


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file."""
    return Path(path).read_text("utf-8-sig")


def read_json(path: str | os.PathLike[str]) -> Any:
    """The document in a JSON file."""
    try:
        return json.loads(read_text(path))
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON: {error}") from None
