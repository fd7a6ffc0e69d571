"""Tells the operator when a station gets into trouble, once, and again when it recovers."""
