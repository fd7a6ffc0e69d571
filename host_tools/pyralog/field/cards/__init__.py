"""From cards and their images into an archive."""
