"""Host tools for Pyralog boxes. The public API is what each subpackage lists in ``__all__``."""

from pyralog.errors import InputError, PyralogWarning

__all__ = ["InputError", "PyralogWarning"]
