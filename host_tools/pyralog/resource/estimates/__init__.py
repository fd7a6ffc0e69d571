"""Satellites' and models' estimates against the ground."""
