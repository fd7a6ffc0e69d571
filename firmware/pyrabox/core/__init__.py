"""Firmware logic that touches no hardware, and runs on CPython too."""
