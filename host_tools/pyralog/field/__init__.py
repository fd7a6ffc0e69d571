"""Preparing, checking and reading boxes."""
