"""Tells a shadow that stays on one sensor from a cloud's, which travels across the network."""
