"""Watches a new version from within, and gives it up in good order as soon as it is seen to be worse."""

import sys

from micropython import const

import changeover
from pyrabox.core import block

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pyrabox.logger import Logger

_LONGEST_S = const(600)
_UPLOAD_S = const(30)
_FLUSH_S = const(5)  # all that a hang can take
# Samples of a start that never has a fix are lost, so the wait for one is as short as the GPS allows.
_RUNNING_FIX_S = const(12)
_COLD_FIX_S = const(300)
# The seconds for which each fault is borne, unless the old version had it too.
_PATIENCE_S = {"settings": 0, "battery": 0, "sensor": 5, "card": 30}


class Probation:
    """The logger calls it each second, until the receiver has said to keep this version."""

    def __init__(self, logger: "Logger") -> None:
        settings = logger.settings
        self._usual = settings.upload_s, settings.flush_s
        settings.upload_s, settings.flush_s = min(settings.upload_s, _UPLOAD_S), _FLUSH_S
        self._lasted = dict.fromkeys(_PATIENCE_S, 0)
        self._seconds = 0

    def __call__(self, logger: "Logger") -> None:
        trial = changeover.trial
        if not trial:
            logger.settings.upload_s, logger.settings.flush_s = self._usual
            logger.probation = None
            sys.modules.pop("changeover", None)
            logger.note("the change is kept")
            return
        changeover.boot = logger.recorder.header["boot"]
        self._seconds += 1
        why = self._worse(logger, trial["faults"], trial["gps_rested"] or trial["starts"] > 1)
        if why:
            changeover.conclude(trial["number"], "returned", why)
            logger.note("the change is taken back: " + why)
            raise SystemExit

    def _worse(self, logger: "Logger", before: int, gps_is_cold: bool) -> str:
        for name, patience in _PATIENCE_S.items():
            is_new = (logger.faults & ~before) >> block.FAULTS.index(name) & 1
            self._lasted[name] = self._lasted[name] + 1 if is_new else 0
            if self._lasted[name] > patience:
                return "; ".join(["it had a %s fault" % name] + logger.settings.problems)
        fix_s = _COLD_FIX_S if gps_is_cold else _RUNNING_FIX_S
        if self._seconds > fix_s and not (logger.clock.stamped or before >> block.FAULTS.index("gps") & 1):
            return "it had no time from GPS"
        uploader = logger.uploader
        if not uploader:
            return "it would not upload"
        if self._seconds <= _LONGEST_S:
            return ""
        if uploader.failures:
            return "it could not upload (%s)" % uploader.state
        return "the receiver did not find its blocks sound"
