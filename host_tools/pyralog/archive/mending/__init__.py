"""Putting an archive right: names, refused blocks and damage."""
