"""Simulated boxes: the shipped firmware under the real MicroPython, on virtual time."""
