"""Writes tables, and shapes them for that."""

from pyralog.io.writing.by_extension import check_output, write_table

__all__ = ["check_output", "write_table"]
