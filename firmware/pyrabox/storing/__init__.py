"""From RAM to the card, or to the internal flash while the card cannot take a block."""
