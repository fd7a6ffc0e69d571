"""Runs under ``micropython -i``: boots a simulated board from its flash, and leaves it at the real REPL."""

import builtins
import os
import select
import sys
import time

import vfs

kind, machine_name, version = sys.argv[1:4]
sys.path[:] = sys.argv[4:]
keyboard, stderr, real_print, real_sleep_ms = sys.stdin.buffer, sys.stderr, print, time.sleep_ms
keys = select.poll()
keys.register(sys.stdin, select.POLLIN)


class Implementation:
    version = tuple(int(part) for part in version.split("."))
    _machine = machine_name
    _mpy = sys.implementation._mpy


def tell_host(event):
    stderr.write(event + "\n")
    real_sleep_ms(60_000)


def boot():
    from device import machine, port
    from device.flash import PAGE
    from device.world import cpu, world

    def each_second(_):
        real_sleep_ms(5)
        while not cpu.interrupted and keys.poll(0):
            key = keyboard.read(1)
            cpu.interrupted = key == b"\x03"
            world.typed += "" if cpu.interrupted else chr(key[0])

    port.install()
    builtins.print = real_print
    sys.modules["sys"].implementation = Implementation
    machine.reset = lambda: tell_host("reset")
    machine.bootloader = lambda: tell_host("bootloader")
    vfs.umount("/")
    try:
        vfs.VfsLfs2(world.flash, progsize=PAGE)
    except OSError:
        vfs.VfsLfs2.mkfs(world.flash, progsize=PAGE)
    vfs.mount(vfs.VfsLfs2(world.flash, progsize=PAGE, mtime=False), "/")
    os.chdir("/")
    sys.path[:] = ["", ".frozen"]
    for name in [name for name in sys.modules if name.startswith("pyrabox")]:
        del sys.modules[name]

    idle, world.operator = world.operator, each_second
    for script in ("boot.py",) if kind == "soft" else ("boot.py", "main.py"):
        try:
            if script in os.listdir():
                with open(script) as file:
                    exec(file.read(), {"__name__": "__main__"})
        except (Exception, KeyboardInterrupt) as error:
            sys.print_exception(error)
    world.operator = idle


boot()
