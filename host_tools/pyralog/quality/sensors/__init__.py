"""Checks of whole sensors: clock, shade, tilt and gain."""
