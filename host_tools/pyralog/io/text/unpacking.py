"""The bytes of a file, unpacked if they are compressed, within a limit."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from pyralog.errors import InputError
from pyralog.io import limits

FilePath = str | os.PathLike[str]

_OPENERS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\x00": lzma.open,
}
_UNSUPPORTED = {b"\x28\xb5\x2f\xfd": "Zstandard", b"7z\xbc\xaf": "7-Zip", b"Rar!\x1a": "RAR"}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, UnicodeError)
_KEPT_WHILE_COUNTING = 128 * limits.MIB
ZIP = b"PK\x03\x04"


def read_bytes(path: FilePath, limit: int) -> bytes:
    """What a file holds. gzip, bzip2, xz and zip are known by their first bytes; a workbook stays packed."""
    return unpacked(read_stored(path, limit), path, limit)


def members_of(content: bytes, path: FilePath, pattern: str, limit: int) -> dict[str, bytes]:
    """The files of a zip whose names match ``pattern``; none if ``content`` is no zip."""
    if not content.startswith(ZIP):
        return {}
    with refusing_damage(path), zipfile.ZipFile(io.BytesIO(content)) as folder:
        members = [each for each in folder.infolist() if re.fullmatch(pattern, Path(each.filename).name)]
        check_members(members, path, limit)
        return {Path(member.filename).name: folder.read(member) for member in members}


def unpacked(content: bytes, path: FilePath, limit: int) -> bytes:
    """``read_bytes``, from the bytes as they are stored."""
    if content.startswith(tuple(_OPENERS)) or (content.startswith(ZIP) and not is_workbook(content, path)):
        with refusing_damage(path):
            content = _unpack(content, path, limit)
        if content.startswith(tuple(_OPENERS)) or (
            content.startswith(ZIP) and not is_workbook(content, path)
        ):
            raise InputError(f"{path} is compressed twice over; unpack it and pass the file inside")
    for magic, kind in _UNSUPPORTED.items():
        if content.startswith(magic):
            raise InputError(f"{path} is packed with {kind}; unpack it, or use gzip, bzip2, xz or zip")
    if content[257:262] == b"ustar":
        raise InputError(f"{path} is a tar file; unpack it and pass the files inside")
    return content


def is_workbook(content: bytes, path: FilePath) -> bool:
    """Whether ``content`` is an Excel or OpenDocument workbook."""
    if not content.startswith(ZIP):
        return content.startswith(b"\xd0\xcf\x11\xe0")
    with refusing_damage(path), zipfile.ZipFile(io.BytesIO(content)) as packed:
        return not {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}.isdisjoint(packed.namelist())


@contextmanager
def refusing_damage(path: FilePath) -> Iterator[None]:
    """Turn the errors of the unpackers into one message."""
    try:
        yield
    except InputError:
        raise
    except (*_DAMAGE, ValueError) as error:
        raise InputError(
            f"{path} cannot be unpacked: it is damaged, cut off or encrypted ({error}); copy it again"
        ) from None


def check_expansion(path: FilePath, packed: int, size: int, limit: int) -> None:
    """Refuse what has grown past ``limit``, or faster than any table does."""
    if size > limit:
        raise too_large(path, limit)
    if size > max(limits.EXPANSION_FREE_BYTES, packed * limits.EXPANSION):
        raise InputError(
            f"{path} expands to more than {limits.EXPANSION} times its size, which is past the limit for "
            "a compressed file; if it is sound, unpack it first"
        )


def too_large(path: FilePath, limit: int) -> InputError:
    """The error for a file of more than ``limit`` bytes."""
    return InputError(
        f"{path} holds more than the limit of {limit // limits.MIB:,} MiB; split it into smaller files"
    )


def read_stored(path: FilePath, limit: int) -> bytes:
    """The bytes of a file or a pipe, as they are."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path} is a folder; name a file")
    try:
        with path.open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            if size > limit:
                raise too_large(path, limit)
            if size:
                return file.read(size)
            limit = min(limit, limits.PIPED_BYTES)
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; check the name and the folder") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    if len(content) > limit:
        raise too_large(path, limit)
    return content


def _unpack(content: bytes, path: FilePath, limit: int) -> bytes:
    """Large output is counted before it is kept, so that a refusal costs little memory."""
    packed, kept, size = io.BytesIO(content), io.BytesIO(), 0
    with _open(packed, path, limit) as stream:
        while chunk := stream.read(limits.MIB):
            size += len(chunk)
            check_expansion(path, packed.tell(), size, limit)
            if size <= _KEPT_WHILE_COUNTING:
                kept.write(chunk)
        if size > _KEPT_WHILE_COUNTING:
            stream.seek(kept.tell())
            while chunk := stream.read(limits.MIB):
                kept.write(chunk)
    return kept.getvalue()


def _open(packed: io.BytesIO, path: FilePath, limit: int) -> IO[bytes] | io.BufferedIOBase:
    for magic, opener in _OPENERS.items():
        if packed.getvalue().startswith(magic):
            return opener(packed)
    folder = zipfile.ZipFile(packed)
    members = [
        member
        for member in folder.infolist()
        if not member.is_dir() and not Path(member.filename).name.startswith(".")
    ]
    if len(members) != 1:
        raise InputError(f"{path} holds {len(members)} files; unpack it and pass the ones you want")
    check_members(members, path, limit)
    return folder.open(members[0])


def check_members(members: list[zipfile.ZipInfo], path: FilePath, limit: int) -> None:
    """Refuse the members of a zip file by the sizes that they declare."""
    # zipfile bounds each read only for these two methods.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError(f"{path} is a zip file of an unusual kind; unpack it first")
    packed = sum(member.compress_size for member in members)
    check_expansion(path, packed, sum(member.file_size for member in members), limit)
