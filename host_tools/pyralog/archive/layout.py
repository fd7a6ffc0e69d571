"""Where things lie in an archive's folder. docs/format/archive.md describes each file."""

import json
import os
import re
from functools import lru_cache
from pathlib import Path
from typing import Any

from pyrabox.core import block
from pyralog.atomic import replacing, sync_folder
from pyralog.errors import InputError

FORMAT = 1
MARKER = "archive.json"
# A station's files beside its blocks and its registration, as folder and suffix. They follow it when renamed.
STATION_FILES = (
    ("keys", ".json"),
    ("changes", ".json"),
    ("maintenance", ".json"),
    ("contact", ""),
    ("radio", ""),
)
_DEVICE_NAME = re.compile(r"con|prn|aux|nul|(com|lpt)\d")  # Windows opens a device instead of a file
_ESCAPE = re.compile(rb"\+([a-z])|%([0-9a-f]{2})")


def is_archive(path: str | os.PathLike[str]) -> bool:
    """Whether ``path`` is the folder of an archive, of any format version."""
    return os.path.isfile(Path(path, MARKER))


def open_folder(path: str | os.PathLike[str], *, create: bool) -> Path:
    """The absolute path of an archive that this version can use."""
    root = Path(path)
    if create and not is_archive(root):
        _create(root)
    if not is_archive(root):
        what = f"is not an archive: it has no {MARKER}" if root.exists() else "does not exist"
        raise InputError(f"{root} {what}; name the folder that was given as --archive to pull or serve")
    read_document(root / MARKER)
    return root.absolute()


def _create(root: Path) -> None:
    if root.exists() and not root.is_dir():
        raise InputError(f"{root} is a file; an archive is a folder")
    make_folder(root)
    present = {name for name in os.listdir(root) if not name.startswith(".") and name != "lost+found"}
    # Another process may be creating it too, and a folder that lost only its marker is taken back.
    if present and not present & {MARKER, "blocks"}:
        raise InputError(f"{root} holds other files and is not an archive; name a new or empty folder")
    write_document(root / MARKER, {"kind": "Pyralog archive"})


def make_folder(folder: Path, mode: int = 0o777) -> None:
    """Make ``folder`` and its parents so that they survive a power cut."""
    if not folder.is_dir():
        make_folder(folder.absolute().parent)
        folder.mkdir(mode, exist_ok=True)
        sync_folder(folder.absolute().parent)


def read_document(path: Path) -> dict[str, Any]:
    """One of the archive's JSON files, less its format version."""
    try:
        document = json.loads(path.read_bytes())
    except UnicodeDecodeError:
        raise InputError(f"{path} is not UTF-8; save it as that, or restore it from a backup") from None
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid JSON ({error}); correct it, or restore it from a backup"
        ) from None
    version = document.pop("format", None) if isinstance(document, dict) else None
    if not isinstance(version, int):
        raise InputError(
            f'{path} has no whole number as its "format"; correct it, or restore it from a backup'
        )
    if version != FORMAT:
        raise InputError(f"{path} has format {version}, and this version reads {FORMAT}; upgrade Pyralog")
    return dict(document)


def write_document(path: Path, document: dict[str, Any], *, private: bool = False) -> None:
    """Replace one of the archive's JSON files, durably."""
    text = json.dumps({"format": FORMAT, **document}, indent=2, ensure_ascii=False, allow_nan=False)
    make_folder(path.parent, 0o700 if private else 0o777)
    with replacing(path, private=private) as scratch:
        scratch.write_text(text + "\n", encoding="utf-8")


@lru_cache(maxsize=16384)
def file_name(station: str) -> str:
    """A station's name as one that is safe, and distinct from all others, on every file system."""
    try:
        block.station_field(station)
    except ValueError:
        raise InputError(
            f"{station[:80]!r} cannot name a station; use 1 to 32 bytes of UTF-8, with no control characters"
        ) from None
    parts = [_escaped(byte) for byte in station.encode()]
    if station[0] == "-" or _DEVICE_NAME.fullmatch(station):
        parts[0] = f"%{ord(station[0]):02x}"
    return "".join(parts)


def parquet_folder(root: Path, station: str) -> Path:
    """As ``file_name``, in the Hive form from which Polars, pandas and DuckDB make a station column."""
    name = re.sub(r"\+([a-z])", lambda match: f"%{ord(match[1].upper()):02x}", file_name(station))
    return root / "parquet" / f"station={name}"


def _escaped(byte: int) -> str:
    if byte < 128 and (chr(byte).isalnum() or chr(byte) in "-_"):
        return f"+{chr(byte).lower()}" if chr(byte).isupper() else chr(byte)
    return f"%{byte:02x}"


def stations_in(folder: Path, suffix: str = "") -> list[str]:
    """The stations that have an entry in ``folder``, in order. Other entries are ignored."""
    try:
        entries = os.listdir(folder)
    except FileNotFoundError:
        return []
    names = (_station_name(entry.removesuffix(suffix)) for entry in entries if entry.endswith(suffix))
    return sorted(filter(None, names))


def _station_name(entry: str) -> str | None:
    try:
        encoded = _ESCAPE.sub(lambda m: m[1].upper() if m[1] else bytes([int(m[2], 16)]), entry.encode())
        return encoded.decode() if file_name(encoded.decode()) == entry else None
    except ValueError:
        return None
