"""Seconds to minutes ahead, from the samples so far."""
