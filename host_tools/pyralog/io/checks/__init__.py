"""Holds what was read against the sun at its place."""
