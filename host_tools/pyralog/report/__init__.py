"""One offline page for a body of data."""

from pyralog.report.assembly import build_report
from pyralog.report.section import Section

__all__ = ["Section", "build_report"]
