"""Public names that a package offers, though another package defines them."""

import importlib
import sys
from collections.abc import Callable, Mapping
from typing import Any


def lazy_aliases(
    package: str, homes: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """``__getattr__`` and ``__dir__`` for ``package``. ``homes`` gives each name's module, below ``pyralog``.

    A home is imported when its name is first asked for, so it may lie on a higher floor.
    """

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"pyralog.{homes[name]}"), name)

    return find, lambda: sorted({*vars(sys.modules[package]), *homes})
