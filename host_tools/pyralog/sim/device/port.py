"""Turns the unix port into a board, by putting modelled modules in the place of its own."""

import builtins
import errno
import gc
import io
import json
import os
import select
import sys

import micropython

from . import heap, machine, time
from .world import cpu, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_STREAM_POLL = 3
_STATUS = "PYRALOG "
_print = print


class _Module:
    """A copy of a built-in module, with some of its names replaced."""

    def __init__(self, original: object, **changes: object) -> None:
        for name in dir(original):
            if not name.startswith("__"):
                setattr(self, name, getattr(original, name))
        for name, value in changes.items():
            setattr(self, name, value)


class _Keyboard(io.IOBase):
    def ioctl(self, request: int, argument: int) -> int:
        if request != _STREAM_POLL:
            return -errno.EINVAL
        return argument & select.POLLIN if world.typed else 0

    def read(self, count: int) -> str:
        while len(world.typed) < count:
            cpu.sleep(10_000)
        text, world.typed = world.typed[:count], world.typed[count:]
        return text


class _Poll:
    """For the console and for sockets. The unix port's own would sleep a real millisecond at each call."""

    def __init__(self) -> None:
        self._wanted: "dict[Any, int]" = {}

    def register(self, stream: "Any", events: int = select.POLLIN | select.POLLOUT) -> None:
        self._wanted[stream] = events

    modify = register

    def unregister(self, stream: "Any") -> None:
        self._wanted.pop(stream, None)

    def poll(self, timeout_ms: int = -1) -> "list[tuple[Any, int]]":
        deadline = cpu.now + timeout_ms * 1000
        ready = []
        while True:
            for stream in self._wanted:
                if events := stream.ioctl(_STREAM_POLL, self._wanted[stream]):
                    ready.append((stream, events))
            if ready or (timeout_ms >= 0 and cpu.now >= deadline):
                return ready
            cpu.sleep(1000)


def _schedule(function: "Any", argument: object) -> None:
    if not cpu.schedule(function, argument):
        raise RuntimeError("schedule queue full")


def _print_and_listen(*values: object, **options: "Any") -> None:
    """Keep the box's answers to "?" apart from the rest of its console."""
    text = " ".join(str(value) for value in values)
    if text.startswith(_STATUS):
        world.status = json.loads(text[len(_STATUS) :])
        world.event("status", world.status)
    elif not cpu.halted:
        _print(*values, **options)


def install() -> None:
    """From here on, an import gets the board's module."""
    implementation = _Module(sys.implementation, _machine="Board with " + world.board["chip"].upper())
    modules = {
        "machine": machine,
        "time": time,
        "gc": _Module(gc, collect=heap.collect, mem_free=heap.mem_free, threshold=heap.threshold),
        "os": _Module(os, urandom=world.chance.noise),
        "select": _Module(select, poll=_Poll),
        "sys": _Module(
            sys,
            stdin=_Keyboard(),
            implementation=implementation,
            platform="esp32" if world.is_esp32 else "rp2",
        ),
        "micropython": _Module(
            micropython,
            schedule=_schedule,
            kbd_intr=lambda _: None,
            alloc_emergency_exception_buf=lambda _: None,
        ),
    }
    if world.chip == "esp32s3":
        modules["esp32"] = _Module(None, mcu_temperature=world.celsius)
    elif world.is_esp32:
        modules["esp32"] = _Module(None, raw_temperature=lambda: world.celsius() * 9 // 5 + 32)
    else:
        from . import rp2

        modules["rp2"] = rp2
    if world.board["wifi"]:
        from . import network, socket, tls

        modules.update(network=network, socket=socket, tls=tls)
    sys.modules.update(modules)
    builtins.print = _print_and_listen
    builtins.bytearray = heap.buffer
