"""Runs at every reset, also at mpremote's soft one, which stops timers but not the watchdog."""

import os

# A version on trial gets no time for maintenance: if it does not log at once, the old one returns.
if "change" not in os.listdir() or not __import__("changeover").begin():
    from pyrabox import watchdog

    watchdog.hold()
