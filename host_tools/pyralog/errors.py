"""What Pyralog raises and warns with."""


class InputError(ValueError):
    """Something the user can put right. The message says what was wrong, where, and what to do."""


class PyralogWarning(UserWarning):
    """A result was produced, but the user should know something about it."""
