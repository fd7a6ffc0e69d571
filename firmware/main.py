"""Starts the logger at power-up."""

from pyrabox import logger

logger.main()
