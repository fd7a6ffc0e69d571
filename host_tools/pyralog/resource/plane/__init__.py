"""Irradiance in an array's plane, and its power."""
