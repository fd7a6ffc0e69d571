"""From the card to the receiver."""
