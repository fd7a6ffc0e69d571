"""``pyralog.open``: the way in for scripts and notebooks."""
