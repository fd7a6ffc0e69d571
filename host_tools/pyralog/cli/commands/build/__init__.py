"""Build and test boxes."""
