"""Builds the parts of a box from its board and its settings. This code is dropped once the logger runs."""

import os
import sys
from binascii import crc32

import machine
from micropython import const

from pyrabox import config, crash
from pyrabox.core import block
from pyrabox.core.queue import Queue
from pyrabox.core.recorder import Recorder
from pyrabox.core.settings import Settings
from pyrabox.drivers.adc import open_ads1115, open_converter
from pyrabox.drivers.gps import Gps
from pyrabox.health import reset_cause
from pyrabox.logger import Logger
from pyrabox.sampler import READINGS
from pyrabox.timekeeper import Timekeeper

_RAM_BLOCKS = const(32)
_BUILT_ONCE = (
    "Ads1115 Blinker Clock Dating Deadband Gps Logger Parser Phase Queue Recorder Sampler Spool Store "
    "Timekeeper Transmittance Uploader Vitals"
)


def assemble() -> Logger:
    """The logger, with its sampler running."""
    board, checked = config.load()
    settings = config.plain(checked)
    uploads = _start_network(board, settings)
    converter = open_converter(board, settings)
    timekeeper = Timekeeper(Gps(board, settings), settings)
    header = {
        "boot": int.from_bytes(os.urandom(4), "little") >> 2,
        "box": crc32(machine.unique_id()) or 1,
        "reset_cause": block.RESET_CAUSES.index(reset_cause()),
        "converter": block.CONVERTERS.index(converter.name),
        "full_scale_uv": converter.full_scale_uv,
        "window_ms": converter.window_ms,
        "readings": READINGS,
    }
    queue = Queue(_RAM_BLOCKS)
    recorder = Recorder(settings, timekeeper.clock, queue, header)
    if settings.second:
        from pyrabox.second_channel import SecondChannel

        channel, range_v, sensitivity_uv, offset_uv = settings.second
        recorder.second = SecondChannel(open_ads1115(board, 1, range_v), channel, sensitivity_uv, offset_uv)
    logger = Logger(board, settings, converter, timekeeper, recorder, queue, uploads)
    if settings.problems:
        logger.note("settings.json: " + "; ".join(settings.problems))
    earlier = crash.kept()
    if earlier:
        logger.note("before this start: " + earlier)
        logger.store.spool.litter.append(crash.FILE)
    if "changeover" in sys.modules:
        from pyrabox.change.probation import Probation

        logger.probation = Probation(logger)
    _drop_constructors()
    return logger


def _start_network(board: "config.Board", settings: Settings) -> bool:
    """Whether the box uploads. An ESP32's driver takes its buffers here, before Python's heap can."""
    if not (settings.host and board["wifi"]):
        return False
    try:
        import network

        network.WLAN(network.STA_IF)
    except (ImportError, OSError, MemoryError) as error:
        settings.problems.append("url is set, but the network cannot start: %r" % error)
        return False
    return True


def _drop_constructors() -> None:
    """A box has one of each of these, and their constructors are an eighth of the logger's heap."""
    for name, module in sys.modules.items():
        for own_name in _BUILT_ONCE.split() if name.startswith("pyrabox.") else ():
            kind = getattr(module, own_name, None)
            if kind is not None and kind.__module__ == name:
                del kind.__init__
