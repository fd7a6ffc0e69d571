"""Gives the columns of a sheet their meaning: stations, and quantities in Pyralog's units."""

from pyralog.io.series.contents import Series

__all__ = ["Series"]
