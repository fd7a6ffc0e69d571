"""A box on USB: finding it, flashing it, and reading its state and its log."""
