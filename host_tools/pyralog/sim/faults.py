"""The faults that a simulated box can be given, as ``KIND=N`` or ``KIND=N@SECOND``."""

import difflib
import re
from collections.abc import Iterable
from typing import NamedTuple

from pyralog.errors import InputError

_YEAR_S = 366 * 86400
_POWER_UP = -1


class Kind(NamedTuple):
    """What a fault does, the range of its N, and the second at which it begins unless told.

    A fault with no ``begins`` holds for the whole run.
    """

    effect: str
    most: int = _YEAR_S
    begins: int | None = 120
    least: int = 1


KINDS = {
    "crystal_ppm": Kind("The crystal is N ppm fast", 500, None, -500),
    "crystal_swing": Kind("The crystal's rate swings by ±N ppm in a day", 100, None),
    "tick_wrap": Kind("`ticks_ms` wraps N s after each start", 1_000_000, None),
    "soft_timers": Kind(
        "As in MicroPython 1.25: `Timer` has no `hard=`, and a Pico W's doze ends after 64 ms", 1, None
    ),
    "late_fix": Kind("The first fix comes N s after power-up", begins=None),
    "gps_outage": Kind("No fix and no pulse for N s"),
    "gps_silent": Kind("The receiver sends nothing for N s"),
    "no_pps": Kind("The pulse is not wired", 1, None),
    "missing_pulse": Kind("Every Nth pulse is missing", begins=_POWER_UP),
    "false_pulse": Kind("Every Nth second has an extra pulse at a random time", begins=_POWER_UP),
    "rollover": Kind("Valid fixes are dated N × 1,024 weeks early", 2, None),
    "wrong_date": Kind("Valid fixes are dated 4,000 days late for N s"),
    "wrong_by": Kind("With `wrong_date`: they are N s late instead", 999_999_999, None, -999_999_999),
    "receiver_clock": Kind("The clock of the uploads' receiver is N s fast", 999_999_999, None, -999_999_999),
    "moved": Kind("The box stands N m north of its set position", 100_000, None),
    "stale_leap": Kind("The time is N s fast for 12.5 minutes from the first fix", 18, None),
    "no_ubx": Kind("The receiver does not answer UBX-NAV-TIMELS", 1, None),
    "leap_second": Kind("A leap second ends the first UTC day", 1, None),
    "torn_nmea": Kind("Every Nth second's output loses up to 80 bytes", begins=_POWER_UP),
    "binary_gps": Kind("Every Nth second has binary frames between its sentences", begins=_POWER_UP),
    "gps_rate": Kind("N fixes a second", 5, None, 2),
    "gps_chatter": Kind("Six more sentences a second, from three talkers", 1, None),
    "sensor_unplugged": Kind("The ADS1115 does not answer for N s"),
    "power_cut": Kind("The power fails in N card writes, chosen at random", 100_000, _POWER_UP),
    "cut_at_write": Kind("The power fails in the Nth card write; the seed chooses the tear", begins=None),
    "cut_in_flash": Kind("The power fails before every Nth change to the internal flash"),
    "cut_at_flash": Kind(
        "The power fails in the Nth change to the internal flash; the seed chooses the tear", begins=None
    ),
    "power_off": Kind("No power for N s"),
    "card_missing": Kind("No card for the first N s", begins=_POWER_UP),
    "card_pulled": Kind("The card is out for N s"),
    "card_swapped": Kind("The card is out for N s, and a blank one takes its place"),
    "card_full": Kind("The card has N KiB free", 4000, None, 0),
    "card_exfat": Kind("The card is exFAT", 1, None),
    "card_gpt": Kind(
        "The card has a GUID partition table; with N = 2, an EFI partition comes first", 2, None
    ),
    "card_version_1": Kind("The card is of standard capacity, addressed in bytes", 1, None),
    "card_slow": Kind("The card is busy for N ms after each write", 60_000, None),
    "card_slow_start": Kind("The card takes N ms to leave its idle state", 600_000, None),
    "card_stuck": Kind("The card stays busy through N s"),
    "card_rejects": Kind("Every Nth write is answered with a write error"),
    "card_drops": Kind("Every Nth write is accepted and lost; only the status tells"),
    "card_noise": Kind("Every Nth data block has a bit flipped on the bus"),
    "card_rot": Kind("N blocks decay on the card after a good write"),
    "flash_free": Kind("The internal flash has N KiB free", 2048, None, 0),
    "dead_access_point": Kind("The access point is off for N s"),
    "silent_wifi": Kind("Wi-Fi says connected and carries nothing for N s"),
    "stalled_dns": Kind("The name server does not answer for N s", begins=_POWER_UP),
    "server_down": Kind("Connections are refused for N s"),
    "hung_connection": Kind("Connections open and are never answered for N s"),
    "lost_reply": Kind("The receiver stores each batch, but its reply is lost, for N s"),
    "false_ack": Kind("A proxy answers 200 and loses the batch for N s"),
    "forged_reply": Kind("Batches are lost, and answered under a false signature, for N s"),
    "replayed_reply": Kind("Batches are lost, and answered with the last true reply, for N s"),
    "tls_no_memory": Kind("TLS finds no room in the heap for N s"),
    "missed_alarm": Kind("N alarms never fire, of a timer or of a sleep"),
    "lockup": Kind("The main loop hangs for N s in one call"),
    "exception": Kind("The main loop meets N exceptions"),
    "bad_settings": Kind("`settings.json` has bad values (N = 1) or is cut off (N = 2)", 2, None),
    "low_battery": Kind("The battery is at 3.1 V, not 4.0 V, for N s"),
    "maintenance": Kind("Ctrl-C, a soft reset, N s at the prompt, and a hard reset"),
}
_SPELLING = re.compile(r"([\w-]+)(?:=(-?\d{1,9})(?:@(\d{1,9}))?)?", re.ASCII)


def plan_faults(faults: Iterable[str], *, lead_in: int = 0) -> dict[str, tuple[int, int]]:
    """Each kind's N and first second, in a run that starts ``lead_in`` seconds before second 0."""
    plan: dict[str, tuple[int, int]] = {}
    for text in [faults] if isinstance(faults, str) else faults:
        spelled = _SPELLING.fullmatch(text.strip())
        if not spelled:
            raise InputError(f"--fault {text!r} is not KIND=N or KIND=N@SECOND, as in card_pulled=600@120")
        name = spelled[1].lower().replace("-", "_")
        if name not in KINDS:
            near = "".join(f"did you mean {each}? " for each in difflib.get_close_matches(name, KINDS, 1))
            raise InputError(f"there is no fault {spelled[1]!r}; {near}The kinds are {', '.join(KINDS)}")
        kind, amount = KINDS[name], int(spelled[2] or 1)
        if name in plan:
            raise InputError(f"--fault names {name} twice; keep one")
        if not kind.least <= amount <= kind.most:
            raise InputError(f"--fault {text}: N must be from {kind.least} to {kind.most}. {kind.effect}")
        if spelled[3] and kind.begins is None:
            raise InputError(f"--fault {text}: {name} holds for the whole run; leave out @{spelled[3]}")
        begins = int(spelled[3]) if spelled[3] else kind.begins
        plan[name] = amount, 0 if begins in (None, _POWER_UP) else lead_in + (begins or 0)
    return plan
