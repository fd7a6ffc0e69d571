"""Firmware that waits for boxes: ``firmware/DIGEST.zip``. An order sends what was there when it was given."""

import hashlib
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path

from pyralog.atomic import replacing
from pyralog.errors import InputError


def digest_of(files: Mapping[str, bytes]) -> str:
    """A name for these paths with these contents."""
    digest = hashlib.sha256()
    for name, content in sorted(files.items()):
        digest.update(b"%b\0%d\0%b" % (name.encode(), len(content), content))
    return digest.hexdigest()[:32]


def keep_release(root: Path, files: Mapping[str, bytes]) -> str:
    """Store the files, by their paths on the box, and give their digest."""
    digest = digest_of(files)
    with replacing(_file(root, digest)) as scratch, zipfile.ZipFile(scratch, "w") as package:
        for name, content in files.items():
            package.writestr(name, content)
    return digest


def read_release(root: Path, digest: str) -> dict[str, bytes]:
    """The files, which are checked against their digest."""
    path = _file(root, digest)
    try:
        with zipfile.ZipFile(path) as package:
            files = {name: package.read(name) for name in package.namelist()}
    except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
        files = {}
    if digest_of(files) != digest:
        raise InputError(f"{path} is missing or damaged; run pyralog station upgrade again")
    return files


def _file(root: Path, digest: str) -> Path:
    return root / "firmware" / f"{digest}.zip"
