"""Takes the blocks in ``refused/`` into their stations."""

from collections import defaultdict
from functools import cache
from pathlib import Path

from pyrabox.core import block
from pyralog.archive import routes, store
from pyralog.archive.archive import Archive
from pyralog.archive.layout import file_name
from pyralog.archive.locking import locked
from pyralog.archive.problems import refused_senders
from pyralog.archive.sectors import split
from pyralog.atomic import delete
from pyralog.errors import InputError

_STILL_OF_USE = (store.NEWER, store.AT_ODDS)


def take_back(archive: Archive, station: str | None = None, *, to: str | None = None) -> store.Added:
    """Store the refused blocks of ``station``, or of all. Repeat it after an interruption.

    A block goes to the station that it names, if the archive has one, and else to that which uploaded it; or
    else all go ``to`` one. Damaged and malformed ones are kept as ``*.bad``, and are no longer reported.
    """
    root, added = archive.path, store.Added()
    if to is not None and station is None:
        raise InputError("--to needs the station whose refused blocks are to go there")
    if to is not None:
        file_name(to)
    with locked(root, shared=True):
        names = set(archive.names())
        for sender in refused_senders(root):
            folder = store.refused_folder(root, sender)
            for file in sorted(folder.glob("*.pyb")) if sender in (None, station) or not station else []:
                _take_file(root, file, sender, station, to, names, added)
    if station is not None and station not in names and not (added.stations or added.reasons):
        raise InputError(f"{root} has no station {station!r}; pyralog station list shows those it has")
    if (root / "parquet").is_dir():
        archive.refresh(stations=list(added.stations))
    return added


def _take_file(
    root: Path,
    file: Path,
    sender: str | None,
    station: str | None,
    to: str | None,
    names: set[str],
    added: store.Added,
) -> None:
    def station_of(name: str, boot: str, box: str) -> str:
        usual = routes.station_of(root, name, boot, box, None) or name
        chosen = to or (usual if usual in names else sender or usual)
        is_begun = any((root / "blocks" / file_name(usual)).glob(f"{boot}-*"))
        if chosen != usual and not is_begun:
            routes.remember(root, name, boot, chosen)
        return chosen

    chosen: list[bytes] = []
    left: dict[str, list[bytes]] = defaultdict(list)
    for sector in split(store.whole(file.read_bytes())):
        name = store.station_name(block.station_of(sector))
        is_chosen = sender or not station or (name and routes.successor(root, name) == station)
        (chosen if is_chosen else left[".pyb"]).append(sector)
    for reason, run in store.file_blocks(root, b"".join(chosen), cache(station_of), added):
        added.reasons[reason] += len(run) // block.SIZE
        left[".pyb" if reason in _STILL_OF_USE else ".bad"].append(run)
    if file not in [store.keep_aside(file.parent, b"".join(runs), suffix) for suffix, runs in left.items()]:
        delete(file)
