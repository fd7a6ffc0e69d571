"""Takes the blocks in ``refused/`` into their stations."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from pyrabox.core import block
from pyralog.archive.archive import Archive
from pyralog.archive.blocks import store
from pyralog.archive.blocks.relocation import names_fixed
from pyralog.archive.layout import file_name
from pyralog.archive.problems import is_own_name, refused_senders
from pyralog.archive.sectors import split
from pyralog.archive.stations import routes
from pyralog.atomic import delete
from pyralog.errors import InputError

_STILL_OF_USE = (store.NEWER, store.AT_ODDS)


def take_back(archive: Archive, station: str | None = None, *, to: str | None = None) -> store.Added:
    """Store the refused blocks of ``station``, or of all. Repeat it after an interruption.

    A block goes to the station that it names, if the archive has one, and else to that which uploaded it; or
    else all go ``to`` one. Damaged and malformed ones are kept as ``*.bad``, and are no longer reported.
    """
    if to is not None and station is None:
        raise InputError("--to needs the NAME of the station whose refused blocks are to go there")
    names = archive.names()
    if to is not None and to not in names:
        raise InputError(f"{archive.path} has no station {to!r}; register it with pyralog station add")
    added = _take(archive, station, to, twins=False)
    if station is not None and station not in names and not (added.stations or added.reasons):
        raise InputError(
            f"{archive.path} has no station {station!r}; pyralog station list shows those it has"
        )
    return added


def take_twin(archive: Archive, station: str, to: str) -> store.Added:
    """Store the blocks of a second box that drew the same boot numbers as that of ``station``."""
    return _take(archive, station, to, twins=True)


def _take(archive: Archive, station: str | None, to: str | None, *, twins: bool) -> store.Added:
    root, added, names = archive.path, store.Added(), set(archive.names())

    @cache
    def is_chosen(sender: str | None, name: str | None) -> bool:
        if twins and not (name and is_own_name(root, name, sender)):
            return False
        return station in (None, sender or (name and routes.successor(root, name)))

    @cache
    def station_of(sender: str | None, name: str, boot: str, box: str) -> str:
        usual = routes.station_of(root, name, boot, box, None) or name
        chosen = to or (usual if usual in names else sender or usual)
        is_begun = any((root / "blocks" / file_name(usual)).glob(f"{boot}-*"))
        if chosen != usual and (twins or not is_begun):
            routes.remember(root, name, routes.twin_key(boot) if is_begun else boot, chosen)
        return chosen

    with names_fixed(root):
        for sender in refused_senders(root):
            for file in sorted(store.refused_folder(root, sender).glob("*.pyb")):
                _take_file(root, file, partial(is_chosen, sender), partial(station_of, sender), added)
    if (root / "parquet").is_dir():
        archive.refresh(stations=list(added.stations))
    return added


def _take_file(
    root: Path,
    file: Path,
    is_chosen: Callable[[str | None], bool],
    station_of: Callable[[str, str, str], str],
    added: store.Added,
) -> None:
    chosen: list[bytes] = []
    left: dict[str, list[bytes]] = defaultdict(list)
    for sector in split(store.whole(file.read_bytes())):
        (chosen if is_chosen(store.station_name(block.station_of(sector))) else left[".pyb"]).append(sector)
    if not chosen:
        return
    for reason, run in store.file_blocks(root, b"".join(chosen), station_of, added):
        added.reasons[reason] += len(run) // block.SIZE
        left[".pyb" if reason in _STILL_OF_USE else ".bad"].append(run)
    if file not in [store.keep_aside(file.parent, b"".join(runs), suffix) for suffix, runs in left.items()]:
        delete(file)
