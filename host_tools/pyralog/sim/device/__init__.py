"""The world around one box. It runs under MicroPython, in the same process as the firmware."""
