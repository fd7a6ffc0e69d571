"""Orders from the receiver: new settings, new firmware, or a span of the card again. All loaded late."""
