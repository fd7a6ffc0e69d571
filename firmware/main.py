"""Starts the logger at power-up."""

from pyrabox import box

box.main()
