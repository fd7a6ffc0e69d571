"""Methods that a box seldom calls leave the heap, and come back from their module's file when one is called.

assembly.py lists them. Their module must hold no native code, which an ESP32 never frees.
"""

import sys

from pyrabox.late import Late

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


def unload() -> None:
    """Drop the methods that have come back."""
    while _loaded:
        kind = _loaded.pop()
        for name in _seldom[kind]:
            delattr(kind, name)


def _missing(part: object, name: str) -> "Callable[..., object]":
    kind = type(part)
    if name not in _seldom[kind]:
        raise AttributeError(name)
    path = kind.__module__
    module = sys.modules.pop(path)
    package, _, own_name = path.rpartition(".")
    try:
        with Late():
            copy = __import__(path, None, None, (own_name,))
    finally:
        sys.modules[path] = module
        setattr(sys.modules[package], own_name, module)
    for method in _seldom[kind]:
        setattr(kind, method, getattr(getattr(copy, kind.__name__), method))
    _loaded.append(kind)
    for shared, value in module.__dict__.items():  # so that the methods see the same classes as all the others
        setattr(copy, shared, value)
    found: "Callable[..., object]" = getattr(part, name)
    return found
