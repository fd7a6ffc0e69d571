"""A board and what runs on it: its chip, pins and power, the interpreter and the firmware."""
