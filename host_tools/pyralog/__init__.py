"""Irradiance networks: ``pyralog.open`` gives their analyses. Each subpackage's ``__all__`` has the rest."""

from typing import TYPE_CHECKING

from pyralog.aliases import lazy_aliases
from pyralog.errors import InputError, PyralogWarning

if TYPE_CHECKING:
    from pyralog.scripting.opened import Network
    from pyralog.scripting.opening import open as open
    from pyralog.scripting.results import Result

__version__ = "0.2.0"

__getattr__, __dir__ = lazy_aliases(
    __name__, {"open": "scripting.opening", "Network": "scripting.opened", "Result": "scripting.results"}
)

# Not ``open``: a star import would hide the built-in.
__all__ = ["InputError", "Network", "PyralogWarning", "Result"]
