"""Putting files on a box so that a cut at any moment leaves the old firmware, or a bare REPL.

Each file that differs is written under a scratch name and checked. Only then does main.py go,
the files take their places, and main.py come back. ``spool/`` and the card are never touched.
"""

import base64
import hashlib
from collections.abc import Callable, Mapping

from pyralog.errors import InputError
from pyralog.field.cable.link import Link

_SCRATCH = ".new"
_PIECE_BYTES = 3072
_SPARE_BLOCKS = 8  # for littlefs's own directories

_TOOLS = """
import os, binascii, hashlib
def kind(p):
 try: return os.stat(p)[0] & 0x4000
 except OSError: pass
def walk(p):
 if kind(p):
  for n in os.listdir(p): yield from walk(p + '/' + n)
 elif kind(p) == 0: yield p
def digest(p):
 h = hashlib.sha256()
 with open(p, 'rb') as f:
  while b := f.read(512): h.update(b)
 return binascii.hexlify(h.digest()[:8]).decode()
def drop(*ps):
 for p in ps:
  if kind(p) == 0: os.remove(p)
def create(p):
 parts = p.split('/')
 for n in range(1, len(parts)):
  if not kind('/'.join(parts[:n])): os.mkdir('/'.join(parts[:n]))
 return open(p, 'wb')
def put(t): f.write(binascii.a2b_base64(t))
"""


def install_files(
    link: Link,
    files: Mapping[str, bytes],
    *,
    owned: tuple[str, ...],
    progress: Callable[[int, int], None] | None = None,
) -> list[str]:
    """Make the ``owned`` files and folders hold just ``files``. Returns the names that had changed."""
    link.run(_TOOLS)
    roots = (*owned, *(name + _SCRATCH for name in owned))
    survey = f"{{p: digest(p) for r in {roots!r} for p in walk(r)}}"
    wanted = {name: hashlib.sha256(content).hexdigest()[:16] for name, content in files.items()}
    found = link.evaluate(survey)
    changed = [name for name in files if found.get(name) != wanted[name]]
    if found == wanted:
        return []
    if "main.py" not in changed:
        moved = [*changed, "main.py"]
    else:
        moved = sorted(changed, key=lambda name: name == "main.py")
    unsent = [name for name in moved if found.get(name + _SCRATCH) != wanted[name]]
    stale = [name for name in found if name not in files and name.removesuffix(_SCRATCH) not in moved]
    _make_room(link, [len(files[name]) for name in unsent], [*moved[::-1], *stale])

    done, total = 0, sum(len(files[name]) for name in unsent)
    for name in unsent:
        _send(link, name + _SCRATCH, files[name], wanted[name])
        done += len(files[name])
        if progress:
            progress(done, total)
    link.run(f"drop('main.py', *{stale!r})\nfor p in {moved!r}:\n drop(p)\n os.rename(p + {_SCRATCH!r}, p)")
    if link.evaluate(survey) != wanted:
        link.run("drop('main.py')")
        raise InputError(
            f"the files on {link.port} differ from those sent; flash again, or replace the board"
        )
    return changed


def _make_room(link: Link, sizes: list[int], replaced: list[str]) -> None:
    """A flash that is full of unsaved data has no room for two firmwares, so the old one goes first."""

    def fits() -> bool:
        block, _, _, _, free = link.evaluate("os.statvfs('.')[:5]")
        return bool(sum(-(-size // max(block, 1)) for size in sizes) + _SPARE_BLOCKS <= free)

    if not fits():
        link.run(f"drop(*{replaced!r})")
        if not fits():
            raise InputError(
                f"the board on {link.port} has no room for the firmware; "
                "remove other programs' files with mpremote, or wipe a new ESP32 with --image and --erase"
            )


def _send(link: Link, name: str, content: bytes, digest: str) -> None:
    pieces = [content[at : at + _PIECE_BYTES] for at in range(0, len(content), _PIECE_BYTES)] or [b""]
    commands = [f"put({base64.b64encode(piece)!r})" for piece in pieces]
    commands[0] = f"f = create({name!r})\n{commands[0]}"
    commands[-1] += f"\nf.close()\nprint(digest({name!r}))"
    for _ in range(2):
        if [link.run(command) for command in commands][-1].strip() == digest:
            return
    raise InputError(
        f"{name.removesuffix(_SCRATCH)} arrived damaged twice; try another cable, and flash again"
    )
