"""What a network sees of the clouds: the A value, their motion, and the field between stations."""
