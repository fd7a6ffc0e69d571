"""``pyralog resource``."""
