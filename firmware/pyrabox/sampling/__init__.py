"""From the sensor and the GPS receiver to a window with its time."""
