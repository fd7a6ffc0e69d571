"""How few sensors suffice, where, and how fast they must sample."""
