"""What each format says beyond its cells."""
