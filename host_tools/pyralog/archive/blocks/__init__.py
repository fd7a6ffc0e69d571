"""The blocks on the disk: storing them, placing them in time, and which box and seconds they are of."""
