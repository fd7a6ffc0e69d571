"""What Pyralog raises and warns with."""


class InputError(ValueError):
    """Something the user can put right. The message says what was wrong, where, and what to do."""


class PyralogWarning(UserWarning):
    """A result was produced, but the user should know something about it."""


def positive(value: float, name: str) -> float:
    """``value``, checked to be a finite number above zero."""
    if not 1e-9 <= value <= 1e9:
        raise InputError(f"{name} is {value:g}; give a number above zero, between 1e-9 and 1e9")
    return float(value)
