"""Whoever stands by the box: types at its console, switches its power, and decides when the run is over."""

from .processor import Alarm
from .world import cpu, faults, world

_TYPED = {int(second): text for second, text in world.scenario["typed"].items()}
_SECONDS = world.scenario["seconds"]
_SETTLE_S = world.scenario["settle_s"]
_ASK_EVERY_S = 4
_CTRL_C = "\x03"
_CARD_AWAY = ("card_missing", "card_pulled", "card_swapped", "card_stuck")


def each_second(second: int) -> None:
    if second in _TYPED:
        _type(_TYPED[second])
    if faults.plan:
        if faults.during("power_off", second) and world.off_until <= second:
            world.off_until = sum(faults.plan["power_off"])
            cpu.halt("power")
        if faults.covers("maintenance", second) and not faults.struck["maintenance"]:
            faults.strike("maintenance")
            _type(_CTRL_C)
    if second >= _SECONDS:
        _wind_up(second)


def attend_repl() -> None:
    """At the prompt, mpremote makes a soft reset. After the recording a hard one makes the box upload."""
    while not faults.covers("maintenance", world.second):
        if world.second >= _SECONDS:
            cpu.halt("reset")
        cpu.sleep(1_000_000)
    cpu.halt("soft")


def finish_maintenance() -> None:
    while faults.covers("maintenance", world.second):
        cpu.sleep(100_000)
    cpu.halt("reset")


def _type(text: str) -> None:
    if text == _CTRL_C:
        cpu.interrupted = True
    else:
        world.typed = (world.typed + text)[-256:]


def _wind_up(second: int) -> None:
    """Stop the logger in the second after the sky's last, then ask it until it has nothing left to do."""
    if second >= _SECONDS + _SETTLE_S:
        cpu.halt("end")
    if second == _SECONDS:
        alarm = Alarm(lambda: _type(_CTRL_C))
        cpu.alarms.append(alarm)
        cpu.set(alarm, cpu.now + 500_000)
    elif _has_settled():
        cpu.halt("end")
    elif not (second - _SECONDS) % _ASK_EVERY_S:
        _type("?")
    world.status = None


def _has_settled() -> bool:
    """Whether all is as far along as it can get: on the card, and at the receiver if there is one."""
    status = world.status
    if not status or (status["buffered"] and status["card"] == "ok"):
        return False
    for kind in _CARD_AWAY:
        if status["card"] != "ok" and kind in faults.plan:
            return False
    return status["upload"] == "off" or not status["backlog"]
