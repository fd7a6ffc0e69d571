"""Tries each part of a box whose logger is stopped, and names the one at fault. ``pyralog flash`` runs it."""

import os
from time import sleep_ms, ticks_diff, ticks_ms

from micropython import const

from pyrabox import config
from pyrabox.core import block
from pyrabox.drivers.adc import open_ads1115, open_converter
from pyrabox.drivers.gps import Gps
from pyrabox.drivers.sdcard import CardError, open_card
from pyrabox.health import CONNECTED_MV, Vitals
from pyrabox.storing.card_resume import open_log
from pyrabox.storing.cardlog import UnusableCardError

PARTS = ("settings", "sensor", "gps", "pps", "card", "wifi", "battery")
OK, FAILED, UNTESTED = "ok", "failed", "untested"

_DARKEST = const(-50)  # W/m²; a chip's own converter may be this far out before calibration
_DIMMEST = const(3)
_BRIGHTEST = const(2200)
_SILENCE_MS = const(4000)
_PULSES_MS = const(4500)
_CARD_ADVICE = {
    "exfat": "it is exFAT; format it as FAT32",
    "unreadable": "no partition of it holds FAT; pull any data from it, then format it as FAT32",
    "full": "it is full; pull its data, then delete its files",
    "failing": "it does not keep what is written; replace it",
}


class SelfTest:
    """A method for each of PARTS, to be tried in that order. ``day`` and ``second`` are the time in UTC."""

    def __init__(self, fix_wait_s: int, day: int, second: int) -> None:
        self._board, self.box_settings = config.load()
        self._fix_wait_ms = fix_wait_s * 1000
        self._now = day, second
        self._receiver: "Gps | None" = None

    def run(self, part: str) -> tuple[str, str]:
        """OK, FAILED or UNTESTED, and what was seen or what to check."""
        try:
            outcome: tuple[str, str] = getattr(self, part)()
        except Exception as error:  # a part that fails in a new way must still be named
            return FAILED, repr(error)
        return outcome

    def settings(self) -> tuple[str, str]:
        problems = self.box_settings.problems
        return (FAILED, "; ".join(problems)) if problems else (OK, "station " + self.box_settings.station)

    def sensor(self) -> tuple[str, str]:
        outcome, seen = self._first_sensor()
        if not self.box_settings.second:
            return outcome, seen
        channel, range_v, sensitivity_uv, offset_uv = self.box_settings.second
        converter = open_ads1115(self._board, 1, range_v)
        try:
            converter.start()
            sleep_ms(150)
            value = (
                converter.read() / block.FULL_SCALE * converter.full_scale_uv - offset_uv
            ) / sensitivity_uv
        except OSError:
            return FAILED, seen + "; the second ADS1115 does not answer; check its supply, SDA, SCL and ADDR"
        is_light = block.CHANNELS[channel] == "poa_global"
        seen += "; %s %.1f %s" % (block.CHANNELS[channel], value, "W/m2" if is_light else "deg C")
        low, high = (_DARKEST, _BRIGHTEST) if is_light else (-45, 125)
        return (
            (outcome, seen) if low <= value <= high else (FAILED, seen + " is out of range; check its leads")
        )

    def _first_sensor(self) -> tuple[str, str]:
        converter = open_converter(self._board, self.box_settings)
        try:
            converter.start()
            sleep_ms(150)
            signal = converter.read()
        except OSError:
            wires = self._wires("i2c", "sda", "scl")
            return FAILED, "the ADS1115 does not answer; check its supply, ADDR, " + wires
        microvolts = signal / block.FULL_SCALE * converter.full_scale_uv
        ghi = (microvolts - self.box_settings.offset_uv) / self.box_settings.sensitivity_uv
        seen = "%.0f W/m2 (%.2f mV)" % (ghi, microvolts / 1000)
        if ghi < _DARKEST:
            return FAILED, seen + " is negative; swap the sensor's leads"
        if ghi > _BRIGHTEST or converter.flags & block.CLIPPED:
            return FAILED, seen + " is out of range; check the sensor's leads, its shunt and its calibration"
        if ghi < _DIMMEST:
            return UNTESTED, seen + ": the converter works, but darkness and a broken lead read alike"
        return OK, seen

    def gps(self) -> tuple[str, str]:
        self._receiver = receiver = Gps(self._board, self.box_settings)
        parser = receiver.parser
        began = ticks_ms()
        while not parser.fix:
            waited = ticks_diff(ticks_ms(), began)
            if waited > _SILENCE_MS and not parser.sentences:
                wires = self._wires("gps", "rx", "enable")
                return (
                    FAILED,
                    "no sentences at %d baud; check its supply, %s (its TX goes to the board's RX)"
                    % (
                        self.box_settings.gps_baud,
                        wires,
                    ),
                )
            if parser.sentences and waited > self._fix_wait_ms:
                return OK, "sentences arrive, but no fix yet (%d satellites)" % parser.satellites
            sleep_ms(100)
            receiver.poll()
        sleep_ms(300)  # for the GGA that follows, with the number of satellites
        receiver.poll()
        return OK, "fix with %d satellites" % parser.satellites

    def pps(self) -> tuple[str, str]:
        receiver = self._receiver
        if not self.box_settings.pps:
            return UNTESTED, "switched off in the settings"
        if not (receiver and receiver.parser.fix):
            return UNTESTED, "needs a fix; try again under open sky"
        receiver.take_pulses()
        pulses: list[int] = []
        began = ticks_ms()
        while len(pulses) < 3 and ticks_diff(ticks_ms(), began) < _PULSES_MS:
            sleep_ms(100)
            receiver.poll()
            pulses += receiver.take_pulses()
        receiver.close()
        if len(pulses) < 3:
            return FAILED, "a fix but no pulses; check " + self._wires("gps", "pps")
        if any(abs(ticks_diff(pulses[n + 1], pulses[n]) - 1_000_000) > 30_000 for n in range(2)):
            return FAILED, "pulses are not a second apart; check " + self._wires("gps", "pps")
        return OK, "a pulse each second"

    def card(self) -> tuple[str, str]:
        """Opening the log writes its state and reads it back, as at every start."""
        station = block.station_field(self.box_settings.station)
        boot = int.from_bytes(os.urandom(3), "little")
        try:
            card = open_card(self._board, lambda: None)
            log = open_log(card, station, boot, self.box_settings.log_kib)
        except UnusableCardError as error:
            return FAILED, _CARD_ADVICE[error.args[0]]
        except CardError as error:
            wires = self._wires("card", "sck", "mosi", "miso", "cs")
            return FAILED, "%s; insert one, or check its supply, %s" % (error, wires)
        if log.free() <= 0:
            return FAILED, _CARD_ADVICE["full"]
        return OK, "room for %.1f days; %d blocks logged" % (
            log.free() / (2880 if self.box_settings.second else 1440),
            log.head,
        )

    def wifi(self) -> tuple[str, str]:
        if not self._board["wifi"]:
            return UNTESTED, "this board has no radio"
        if not self.box_settings.host:
            return UNTESTED, "no receiver is set, so the box only logs"
        from pyrabox.service.greeting import greet

        fault = greet(self.box_settings, *self._now)
        scheme = "HTTPS" if self.box_settings.tls else "HTTP"
        if fault:
            return FAILED, "no upload over %s: %s" % (scheme, fault)
        return OK, "uploaded over %s; the receiver accepts this box's key" % scheme

    def battery(self) -> tuple[str, str]:
        vitals = Vitals(self._board, self.box_settings)
        vitals.measure()
        seen = "%.2f V" % (vitals.battery_mv / 1000)
        if vitals.low_readings:
            wires = self._wires("battery", "pin")
            return FAILED, "%s is under battery_low_v, so the box will stop; charge it or check %s" % (
                seen,
                wires,
            )
        return (OK, seen) if vitals.battery_mv >= CONNECTED_MV else (UNTESTED, "none is connected")

    def _wires(self, group: str, *names: str) -> str:
        return ", ".join("%s on GPIO %s" % (name.upper(), self._board[group].get(name)) for name in names)
