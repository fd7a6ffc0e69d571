"""Freezes the firmware into a MicroPython build. Include this file from your board's manifest.

boot.py, main.py, board.json and settings.json still go on the box's file system.
"""

metadata(description="Pyralog's one-second irradiance logger", version="0.2.0", license="MIT")

package("pyrabox")
module("changeover.py")
