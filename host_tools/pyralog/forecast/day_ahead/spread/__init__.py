"""How far measurements fall from a prediction: its quantiles, and how they are scored."""
