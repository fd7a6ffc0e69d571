"""Registering stations: their sensors, calibrations and settings."""
