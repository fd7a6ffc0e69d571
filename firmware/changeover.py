"""Puts a downloaded version in place, and takes it away again unless it proves itself.

No remote change replaces this file or boot.py, and it imports nothing that one does replace. Every step is
one rename, which littlefs does wholly or not at all, and may be repeated: so the power can fail anywhere.
"""

import json
import os
import sys

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import TypedDict

    class Trial(TypedDict):
        number: int
        replaces: dict[str, bool]  # each name in NEW, and whether the old version has one like it
        faults: int
        gps_rested: bool
        starts: int


FOLDER = "change"
NEW = "change/new/"
TRIAL = "change/trial.json"
_OLD = "change/old/"
_OUTCOME = "change.json"
_MOST_STARTS = 3
_FIRST_SAMPLE_S = 20
_LONGEST_TRIAL_S = 660

trial: "Trial | None" = None  # set while the new version is on trial
boot = 0  # the new version gives the number of its boot here, once it logs
_timer: "machine.Timer | None" = None


def begin() -> bool:
    """Finish whatever a reset interrupted. True if a new version is now on trial, under the watchdog."""
    watchdog = machine.WDT(timeout=8000)
    found: "Trial | None" = _load(TRIAL)  # type: ignore[assignment]
    if found:
        outcome = _load(_OUTCOME)
        if outcome.get("number") != found["number"]:
            why = _try(found)
            if not why:
                watchdog.feed()
                return True
            outcome = conclude(found["number"], "returned", why)
        if outcome["outcome"] != "kept":
            _swap_back(found)
    try:
        for _ in clear():
            watchdog.feed()
    except OSError:
        pass  # what is left does no harm
    del sys.modules[__name__]
    return False


def conclude(number: int, outcome: str, why: str = "") -> "dict[str, object]":
    """Record what became of an order. This one rename decides which version the next start runs."""
    global trial
    record: "dict[str, object]" = {"number": number, "outcome": outcome, "why": why}
    try:
        save(_OUTCOME, record)
    except OSError:
        if outcome == "kept":
            raise  # any other outcome holds without its record
    if outcome == "kept" and _timer:
        _timer.deinit()
        trial = None
    return record


def save(path: str, document: object) -> None:
    with open(path + ".new", "w") as file:
        file.write(json.dumps(document))
    os.rename(path + ".new", path)


def exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def clear(path: str = FOLDER) -> "Iterator[None]":
    """Remove the version that lost, a file at each step. The trial goes first: it names what must stay."""
    if exists(TRIAL):
        os.remove(TRIAL)
    if exists(path):
        if os.stat(path)[0] & 0x4000:
            for name in os.listdir(path):
                yield from clear(path + "/" + name)
            os.rmdir(path)
        else:
            os.remove(path)
        yield


def _try(found: "Trial") -> str:
    """Start a trial, or say why not. Only a power cut earns another start."""
    global trial, _timer
    if found["starts"] and machine.reset_cause() != machine.PWRON_RESET:
        return "it crashed, hung or was reset before it had uploaded"
    if found["starts"] >= _MOST_STARTS:
        return "the power failed %d times before it had uploaded" % _MOST_STARTS
    try:
        found["starts"] += 1
        save(TRIAL, found)
        if not exists(_OLD[:-1]):
            os.mkdir(_OLD[:-1])
        for name in found["replaces"]:
            if exists(NEW + name):
                if exists(name):
                    os.rename(name, _OLD + name)
                os.rename(NEW + name, name)
    except OSError as error:
        return "the flash failed: %r" % error
    seconds = 0

    def count(_: machine.Timer) -> None:
        nonlocal seconds
        seconds += 1
        if seconds > (_LONGEST_TRIAL_S if boot else _FIRST_SAMPLE_S):
            machine.reset()

    samplers: int = _load("board.json").get("timer", -1)  # type: ignore[assignment]
    _timer = machine.Timer(-1 if samplers < 0 else 1 - samplers % 2)
    _timer.init(mode=machine.Timer.PERIODIC, period=1000, callback=count)
    trial = found
    return ""


def _swap_back(found: "Trial") -> None:
    for name, had_one in found["replaces"].items():
        if exists(_OLD + name) or not had_one:
            if exists(name):
                os.rename(name, NEW + name)
            if had_one:
                os.rename(_OLD + name, name)


def _load(path: str) -> "dict[str, object]":
    try:
        with open(path) as file:
            return dict(json.load(file))
    except (OSError, ValueError):
        return {}
