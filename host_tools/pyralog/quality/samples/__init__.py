"""Checks of single samples, and the filling of holes."""
