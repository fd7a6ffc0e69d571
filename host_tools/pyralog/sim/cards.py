"""Blank card images: sparse files formatted after Microsoft's FAT specification, version 1.03."""

import struct
import uuid
from binascii import crc32
from pathlib import Path
from typing import BinaryIO

_SECTOR = 512
_MIB = 2048  # sectors
_FAT32_FROM_MIB = 40  # it needs 65,525 clusters
_SIGNATURE = b"\x55\xaa"
_EFI_SYSTEM = uuid.UUID("c12a7328-f81f-11d2-ba4b-00a0c93ec93b")
_BASIC_DATA = uuid.UUID("ebd0a0a2-b9e5-4433-87c0-68b6b72699c7")
_TABLE_SECTORS = 32


def format_card(path: Path, mib: int = 4, *, partitioned: bool = False, free_kib: int | None = None) -> None:
    """Write an image of at least 4 MiB: FAT16, or from 40 MiB on FAT32.

    ``partitioned`` adds a partition table, as on a new card. ``free_kib`` fills the rest with FILLER.BIN.
    """
    start = _MIB // 2 if partitioned else 0
    sectors = mib * _MIB - start
    wide = mib >= _FAT32_FROM_MIB
    cluster = 1
    while cluster < 64 and sectors // (2 * cluster) > (70_000 if wide else 4_400):
        cluster *= 2
    entry, reserved, root = ("I", 32, 0) if wide else ("H", 1, 32)
    table = -(-(sectors // cluster + 2) * struct.calcsize(entry) // _SECTOR)
    clusters = (sectors - reserved - 2 * table - root) // cluster
    last = 0x0FFFFFFF if wide else 0xFFFF
    chain = [last - 7, last] + [last] * wide
    directory = b""
    if free_kib is not None and (filled := clusters - wide - free_kib * 2 // cluster) > 0:
        first = len(chain)
        chain += [*range(first + 1, first + filled), last]
        directory = struct.pack("<11sB12xHHI", b"FILLER  BIN", 0x20, 0x21, first, filled * cluster * _SECTOR)

    short = sectors if sectors < 0x10000 else 0
    boot = struct.pack(
        "<3s8sHBHBHHBHHHII", b"\xeb\x58\x90", b"MSWIN4.1", _SECTOR, cluster, reserved, 2, root * 16, short,
        0xF8, 0 if wide else table, 32, 64, start, sectors - short,
    )  # fmt: skip
    if wide:
        boot += struct.pack("<IHHIHH12x", table, 0, 0, 2, 1, 6)
    boot += struct.pack("<BxBI11s8s", 0x80, 0x29, 1, b"NO NAME    ", b"FAT32   " if wide else b"FAT16   ")

    with path.open("wb") as image:
        image.truncate(mib * _MIB * _SECTOR)
        if partitioned:
            _write_partition(image, 0x0C if wide else 0x0E, start, sectors)
        for copy in (0, 6) if wide else (0,):
            _put(image, start + copy, _signed(boot))
            if wide:
                free = clusters + 2 - len(chain)
                info = struct.pack("<4s480x4sII", b"RRaA", b"rrAa", free, len(chain) - 1)
                _put(image, start + copy + 1, _signed(info))
        for copy in range(2):
            _put(image, start + reserved + copy * table, struct.pack(f"<{len(chain)}{entry}", *chain))
        _put(image, start + reserved + 2 * table, directory)


def format_exfat(path: Path, mib: int = 4) -> None:
    """Write the partition table and boot sector of an exFAT card: as far as a box reads before it refuses."""
    start = _MIB // 2
    sectors = mib * _MIB - start
    boot = struct.pack(
        "<3s8s53xQQIIIIIIHHBBBB", b"\xeb\x76\x90", b"EXFAT   ", start, sectors, 128, 64, 256,
        (sectors - 256) // 8, 4, 1, 0x0100, 0, 9, 3, 1, 0x80,
    )  # fmt: skip
    with path.open("wb") as image:
        image.truncate(mib * _MIB * _SECTOR)
        _write_partition(image, 0x07, start, sectors)
        _put(image, start, _signed(boot))


def put_under_gpt(path: Path, *, efi_first: bool = False) -> None:
    """Move an image's volume into a GUID partition table (UEFI specification, chapter 5).

    ``efi_first`` puts a FAT system partition before it, as macOS does.
    """
    whole = path.read_bytes()
    start = struct.unpack_from("<I", whole, 454)[0] if whole[450] else 0
    volumes = [(_BASIC_DATA, whole[start * _SECTOR :])]
    if efi_first:
        format_card(path)
        volumes.insert(0, (_EFI_SYSTEM, path.read_bytes()))
    table, at = b"", _MIB
    with path.open("wb") as image:
        for kind, volume in volumes:
            _put(image, at, volume.rstrip(b"\0"))
            first, at = at, at + len(volume) // _SECTOR
            table += struct.pack("<16s16sQQ80x", kind.bytes_le, first.to_bytes(16), first, at - 1)
        table, last = table.ljust(_TABLE_SECTORS * _SECTOR, b"\0"), at + _TABLE_SECTORS
        _write_partition(image, 0xEE, 1, last)
        for own, other, table_at in ((1, last, 2), (last, 1, at)):
            fields = (own, other, 2 + _TABLE_SECTORS, at - 1, b"\1" * 16, table_at, 128, 128, crc32(table))
            head, rest = struct.pack("<8sII", b"EFI PART", 0x10000, 92), struct.pack("<4x4Q16sQIII", *fields)
            _put(
                image,
                own,
                (head + struct.pack("<I", crc32(head + bytes(4) + rest)) + rest).ljust(_SECTOR, b"\0"),
            )
            _put(image, table_at, table)


def _write_partition(image: BinaryIO, kind: int, start: int, sectors: int) -> None:
    beyond_chs = b"\xfe\xff\xff"
    _put(image, 0, _signed(struct.pack("<447x3sB3sII", beyond_chs, kind, beyond_chs, start, sectors)))


def _signed(sector: bytes) -> bytes:
    return sector.ljust(_SECTOR - 2, b"\0") + _SIGNATURE


def _put(image: BinaryIO, sector: int, data: bytes) -> None:
    image.seek(sector * _SECTOR)
    image.write(data)
