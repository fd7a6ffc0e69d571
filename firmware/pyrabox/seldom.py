"""Methods that a box seldom calls leave the heap, and come back from their module's file when one is called.

assembly.py lists them. Their module must hold no native code, which an ESP32 never frees.
"""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_seldom: "dict[type, list[str]]" = {}
_loaded: list[type] = []


def mark(kind: type, methods: list[str]) -> None:
    """Drop these methods at the next ``unload``. No interrupt may call one, and their module must stay."""
    _seldom[kind] = methods
    _loaded.append(kind)
    kind.__getattr__ = _missing  # type: ignore[attr-defined]


def drop(owner: object, name: str) -> None:
    """MicroPython's ``del`` leaves the value in a class's table, where the collector still finds it."""
    setattr(owner, name, None)
    delattr(owner, name)


def unload() -> None:
    """Drop the methods that have come back."""
    while _loaded:
        kind = _loaded.pop()
        for name in _seldom[kind]:
            drop(kind, name)


def load() -> None:
    """Bring all back, ahead of work so deep in the stack that an import would not fit there."""
    for kind in _seldom:
        if kind not in _loaded:
            _load(kind)


def _missing(part: object, name: str) -> "Callable[..., object]":
    if name not in _seldom[type(part)]:
        raise AttributeError(name)
    _load(type(part))
    method: "Callable[..., object]" = getattr(part, name)
    return method


def _load(kind: type) -> None:
    path = kind.__module__
    module = sys.modules.pop(path)
    package, _, own_name = path.rpartition(".")
    try:
        copy = __import__(path, None, None, (own_name,))
    finally:
        sys.modules[path] = module
        setattr(sys.modules[package], own_name, module)
    for name in _seldom[kind]:
        setattr(kind, name, getattr(getattr(copy, kind.__name__), name))
    _loaded.append(kind)
    for name, value in module.__dict__.items():  # so that the methods see the same classes as all the others
        setattr(copy, name, value)
