"""Whoever stands by the box: types at its console, switches its power, and decides when the run is over."""

from .world import cpu, faults, world

_TYPED = {int(second): text for second, text in world.scenario["typed"].items()}
_SECONDS = world.scenario["seconds"]
_SETTLE_S = world.scenario["settle_s"]
_LAST_BLOCK_S = 62  # by then the minute of the last sample has closed
_ASK_EVERY_S = 5
_CTRL_C = "\x03"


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
    if second >= _SECONDS + _SETTLE_S:
        cpu.halt("end")
    if second >= _SECONDS + _LAST_BLOCK_S and not second % _ASK_EVERY_S:
        if _has_settled():
            cpu.halt("end")
        world.status = None
        _type("?")
    elif second < _SECONDS + _LAST_BLOCK_S:
        world.status = None


def attend_repl() -> None:
    """Do at the prompt what mpremote would: a soft reset, some work, then a hard reset. Else leave it."""
    if not faults.covers("maintenance", world.second):
        while True:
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


def _has_settled() -> bool:
    """Whether all is as far along as it can get: on the card, and at the receiver if there is one."""
    status = world.status
    if not status or (status["buffered"] and status["card"] == "ok"):
        return False
    return status["upload"] == "off" or not status["backlog"]
