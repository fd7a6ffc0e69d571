"""Collect data."""
