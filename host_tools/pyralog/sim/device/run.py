"""Installs the firmware on the flash, then boots the box again and again until the run is over."""

import gc
import os
import sys

import vfs

from . import heap, operator, port
from .flash import PAGE
from .processor import Reset
from .world import cpu, faults, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_POWER_UP_US = 300_000
_FILLER = "filler.bin"


def main() -> None:
    host = vfs.VfsPosix(os.getcwd())
    port.install()
    vfs.umount("/")
    _mount(may_format=True)
    _install(host)
    sys.path[:] = ["", ".frozen", "/rom"]
    world.operator = operator.each_second
    kept = {name for name in sys.modules if not name.startswith("pyrabox")}
    heap.limit()
    gc.collect()
    world.event("simulator heap", gc.mem_alloc())
    cause = "power"
    while cause != "end":
        for name in list(sys.modules):
            if name not in kept:
                del sys.modules[name]
        try:
            _boot(cause)
        except Reset as reset:
            cause = reset.args[0]
        except KeyboardInterrupt:  # typed at a box that was not running
            cause = "reset"
    _mount()
    _export(host, "spool")
    world.journal.close()
    world.event("end", _totals())


def _boot(cause: str) -> None:
    world.reset(cause)
    if cause != "soft":
        while world.second < world.off_until:
            cpu.sleep(100_000)
        cpu.sleep(_POWER_UP_US + world.chance.below(500_000))
        world.reset(cause)
    world.event("boot", cause)
    _mount()
    world.flash.stall = world.stall_for_flash
    gc.threshold(-1)
    gc.collect()
    _run_script("boot.py")
    if cause == "soft":  # the raw REPL does not run main.py
        operator.finish_maintenance()
    _run_script("main.py")
    world.event("repl")
    operator.attend_repl()


def _run_script(name: str) -> None:
    try:
        with open(name) as file:
            code = compile(file.read(), name, "exec")
        exec(code, {"__name__": "__main__"})
    except (Exception, KeyboardInterrupt) as error:
        sys.print_exception(error)


def _mount(may_format: bool = False) -> None:
    for _, point in vfs.mount():
        if point != "/rom":
            vfs.umount(point)
    world.flash = world.flash.successor()
    try:
        files = vfs.VfsLfs2(world.flash, readsize=PAGE, progsize=PAGE, mtime=False)
    except OSError:
        if not may_format:
            raise
        vfs.VfsLfs2.mkfs(world.flash, progsize=PAGE)
        files = vfs.VfsLfs2(world.flash, readsize=PAGE, progsize=PAGE, mtime=False)
    vfs.mount(files, "/")
    os.chdir("/")


def _install(host: "Any", folder: str = "") -> None:
    """Copy the host's ``install`` folder to the flash, and fill the flash if that is a fault of the run."""
    entries, present = list(host.ilistdir("/install" + folder)), os.listdir(folder or "/")
    for entry in entries:
        path = folder + "/" + entry[0]
        if entry[1] == 0x4000:
            if entry[0] not in present:
                os.mkdir(path)
            _install(host, path)
        else:
            source = entry[0][:-4] + ".py"
            if entry[0].endswith(".mpy") and source in present and all(each[0] != source for each in entries):
                os.remove(folder + "/" + source)  # an earlier run's, which would be imported first
            _copy(host.open("/install" + path, "rb"), open(path, "wb"))
    if not folder and "flash_free" in faults.plan:
        free_bytes = faults.strike("flash_free") * 1024
        with open(_FILLER, "ab") as file:
            usage = os.statvfs("/")
            for _ in range(max(usage[0] * usage[3] - free_bytes, 0) // 1024):
                file.write(bytes(1024))


def _export(host: "Any", folder: str) -> None:
    for name in os.listdir(folder) if folder in os.listdir() else ():
        _copy(open(folder + "/" + name, "rb"), host.open("/" + folder + "/" + name, "wb"))


def _copy(source: "Any", target: "Any") -> None:
    with source, target:
        while chunk := source.read(1024):
            target.write(chunk)


def _totals() -> "dict[str, object]":
    return {
        "struck": faults.struck,
        "card_writes": world.slot.writes,
        "flash_changes": world.flash_changes,
        "flash_erases": world.flash.erases,
        "uart_overflow": world.line.overflowed,
        "dropped_callbacks": cpu.dropped,
        "radio_s": world.radio_s,
        "gps_s": world.gps_s,
        "dozes": world.dozes,
    }
