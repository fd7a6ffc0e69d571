"""Peak shaving with a battery."""
