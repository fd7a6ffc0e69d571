"""The whole chain on simulated boxes, under generated weather."""
