"""Builds the parts of a box from its board and its settings. This code is dropped once the logger runs."""

import os
import sys
from binascii import crc32

import machine
from micropython import const

from pyrabox import config, crash, seldom
from pyrabox.core import block
from pyrabox.core.queue import Queue
from pyrabox.core.recorder import Recorder
from pyrabox.core.settings import Settings
from pyrabox.drivers.adc import open_ads1115, open_converter
from pyrabox.drivers.gps import Gps
from pyrabox.health import reset_cause
from pyrabox.late import forget
from pyrabox.logger import Logger
from pyrabox.sampling.sampler import READINGS
from pyrabox.sampling.timekeeper import Timekeeper

_RAM_BLOCKS = const(32)
# A box has one of each of these classes. By module and class, the methods that a usual minute does not call.
_PARTS = {
    "logger Logger": "_open_log _locate wait_for_battery",
    "sampling.timekeeper Timekeeper": "_switch",
    "uploading.upload Uploader": "_begin",
    "storing.store Store": "snapshot _catch_up _mount _give_up _on_flash",
    "storing.spool Spool": (
        "make_folders write append snapshot forget_snapshot oldest_file read drop_oldest_file "
        "tidy acknowledge unsent_run length _path"
    ),
    "sampling.sampler Sampler": "",
    "health Vitals": "has_recovered",
    "health Blinker": "",
    "drivers.ads1115 Ads1115": "",
    "drivers.gps Gps": "ask_leap_count switch",
    "core.nmea Parser": "position _read_date _read_binary",
    "core.clock Clock": (
        "leap_count card_time signed_time _count_day _lose_count_if_adrift _weigh _step _judge "
        "_follow_sentence"
    ),
    "core.dating Dating": "is_plausible standing",
    "core.phase Phase": "_choose_pulse _step _train place",
    "core.recorder Recorder": "locate note snapshot _close_second",
    "core.deadband Deadband": "",
    "core.transmittance Transmittance": "",
    "core.queue Queue": "",
}
# These are made again and again.
_OTHERS = {
    "drivers.sdcard SdCard": "_start _reset _read_size",
    "storing.cardlog CardLog": "snapshot acknowledge save_state",
    "core.sun Sky": "_begin_day",
}
# Names that only the host uses, or dropped code, which brings its own copy of them.
_NAMES = {
    "core.sun": "extraterrestrial turbidity_on _days_in _sun_at_midnight",
    "core.nmea": "_checksum _degrees",
    "core.block": "read_header FIELDS",
    "health": "reset_cause",
}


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
        from pyrabox.sampling.second_channel import SecondChannel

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
    logger.board = {name: board[name] for name in ("name", "card")}
    _drop_idle_code()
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


def _drop_idle_code() -> None:
    """It would be a fifth of the logger's heap."""
    for place, methods in (_PARTS | _OTHERS).items():
        path, name = place.split()
        module = sys.modules.get("pyrabox." + path)
        if module:
            kind = getattr(module, name)
            if place in _PARTS:
                seldom.drop(kind, "__init__")
            if methods:
                seldom.mark(kind, methods.split())
    for path, names in _NAMES.items():
        for name in names.split():
            seldom.drop(sys.modules["pyrabox." + path], name)
    forget("pyrabox.core.header_fields")
    seldom.unload()
