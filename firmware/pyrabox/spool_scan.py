"""Takes stock of the spool at the start. Nothing here but ``make_folders`` writes to the flash."""

import os

from pyrabox.spool import CUTS, FOLDER, OPEN_BLOCK, Spool, size_of


def make_folders() -> None:
    """``pyralog flash`` does this on USB power; a box that was set up by hand, at its first write."""
    for folder in (FOLDER, CUTS):
        if folder not in os.listdir():
            os.mkdir(folder)


def scan(spool: Spool) -> None:
    """Count the blocks that earlier boots left, and the writes in which their power failed."""
    present = os.listdir()
    spool.has_folders = FOLDER in present and CUTS in present
    spool.cuts = len(os.listdir(CUTS)) if CUTS in present else 0
    for entry in os.ilistdir(FOLDER) if FOLDER in present else ():
        stem = entry[0][:-4]
        if stem.isdigit():
            spool.first = min(spool.first, int(stem)) if spool.end else int(stem)
            spool.end = max(spool.end, int(stem) + 1)
            spool.blocks += spool.length(int(stem))
    if size_of(OPEN_BLOCK):
        spool.left_open = spool.end
        spool.blocks += spool.length(spool.end)
        spool.end += 1
