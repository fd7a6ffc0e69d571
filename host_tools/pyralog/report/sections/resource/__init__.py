"""Sections on the resource."""
