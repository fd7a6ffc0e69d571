"""Files that appear whole or not at all, and writes that survive a power cut on every system."""

import errno
import os
import secrets
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from pyralog.errors import InputError

_F_FULLFSYNC = 51  # of macOS's fcntl
_NOT_OFFERED = (errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOTTY, errno.EINVAL)
_PAUSES_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 1, 1, 1)


@contextmanager
def replacing(path: str | os.PathLike[str], *, private: bool = False, durable: bool = True) -> Iterator[Path]:
    """Yield a scratch path that takes the place of ``path`` if the block ends without an error.

    ``private`` makes the file readable by its owner alone. ``durable`` syncs it to the disk.
    """
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder; name a file to write")
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{secrets.token_hex(8)}.part")
    try:
        scratch.touch(mode=0o600 if private else 0o666, exist_ok=False)
        yield scratch
        if durable:
            with scratch.open("rb+") as written:
                sync_file(written.fileno())
        move(scratch, target)
        if durable:
            sync_folder(target.parent)
    except BaseException as error:
        with suppress(OSError):
            scratch.unlink()
        if isinstance(error, OSError) and error.errno and _is_about(error, scratch):
            error.filename = str(target)
        raise


def _is_about(error: OSError, scratch: Path) -> bool:
    return error.filename == str(scratch) or (not error.filename and error.errno == errno.ENOSPC)


def sync_file(descriptor: int) -> None:
    """Put an open file on the disk. The ``fsync`` of macOS leaves it in the drive's cache."""
    if sys.platform == "darwin":
        import fcntl

        try:
            fcntl.fcntl(descriptor, _F_FULLFSYNC)
            return
        except OSError as error:
            if error.errno not in _NOT_OFFERED:  # as on a network share
                raise
    os.fsync(descriptor)


def sync_folder(folder: Path) -> None:
    """Make a new or renamed entry of ``folder`` survive a power cut. Windows has no such call."""
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync_file(descriptor)
        finally:
            os.close(descriptor)


def move(source: Path, target: Path) -> None:
    """Rename in one step, over ``target`` if there is one."""
    _despite_readers(lambda: os.replace(source, target), target)


def delete(path: Path) -> None:
    """Delete a file if it is there."""
    _despite_readers(lambda: path.unlink(missing_ok=True), path)


def _despite_readers(change: Callable[[], None], path: Path) -> None:
    """Windows refuses to replace or delete a file while a reader or a virus scanner has it open."""
    if sys.platform != "win32":
        return change()
    for pause in _PAUSES_S:
        with suppress(PermissionError):
            return change()
        time.sleep(pause)
    try:
        change()
    except PermissionError:
        reason = "another program holds it open, or it is read-only; close that program and try again"
        raise PermissionError(errno.EACCES, reason, str(path)) from None
