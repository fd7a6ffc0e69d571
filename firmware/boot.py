"""Runs at every reset, also at mpremote's soft one, which stops timers but not the watchdog."""

from pyrabox import watchdog

watchdog.hold()
