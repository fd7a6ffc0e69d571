"""Analyse data."""
