"""Pyralog's firmware."""
