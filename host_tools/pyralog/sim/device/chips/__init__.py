"""The parts of a box, each at its bus. They run on CPython too, and are told the time in microseconds."""
