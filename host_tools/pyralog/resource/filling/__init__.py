"""A station predicted from the others."""
