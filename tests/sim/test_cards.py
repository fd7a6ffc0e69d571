"""Blank images, as MicroPython's own FAT code sees them."""

import subprocess

import pytest

from pyralog.sim.cards import format_card
from pyralog.sim.unix_port import interpreter

FREE_KIB = """
import sys, vfs
class Disk:
    image = open(sys.argv[-1], "rb")
    def readblocks(self, sector, buffer): self.image.seek(512 * sector); self.image.readinto(buffer)
    def ioctl(self, operation, _): return 512 if operation == 5 else 0
usage = vfs.VfsFat(Disk()).statvfs("/")
print(usage[0] * usage[3] // 1024)
"""


@pytest.mark.parametrize(
    ("mib", "partitioned", "free_kib"), [(4, False, None), (39, True, 64), (40, False, 0), (300, True, None)]
)
def test_an_image_mounts_with_the_room_asked_for(tmp_path, mib, partitioned, free_kib):
    format_card(tmp_path / "card.img", mib, partitioned=partitioned, free_kib=free_kib)
    free = int(subprocess.check_output([*interpreter(), "-c", FREE_KIB, tmp_path / "card.img"]))
    assert free == (pytest.approx(1024 * mib, rel=0.02) if free_kib is None else free_kib)
