"""One offline page for a body of data."""
