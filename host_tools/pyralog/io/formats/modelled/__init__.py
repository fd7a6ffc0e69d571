"""Typical years, and series from satellites and reanalyses."""
