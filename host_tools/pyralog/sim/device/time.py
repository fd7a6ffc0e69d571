"""MicroPython's ``time``: 30-bit ticks, and each port's own epoch."""

from micropython import const

from pyrabox.core.calendar import civil_from_days, days_from_civil

from .world import cpu, world

_MASK = const(0x3FFFFFFF)
_HALF = const(0x20000000)
_CALL_US = const(4)
_EPOCH = 946_684_800 if world.is_esp32 else 0
_RTC_AT_RESET = 946_684_800 if world.is_esp32 else 1_609_459_200  # the years 2000 and 2021

_collection_due = 0


def ticks_us() -> int:
    now = cpu.now + _CALL_US
    if now < cpu.due:
        cpu.now = now
    else:
        cpu.run_until(now, 0)
    return now + world.ticks_offset & _MASK


def ticks_ms() -> int:
    cpu.sleep(_CALL_US)
    return (cpu.now + world.ticks_offset) // 1000 & _MASK


def ticks_diff(later: int, earlier: int) -> int:
    return (later - earlier + _HALF & _MASK) - _HALF


def ticks_add(ticks: int, delta: int) -> int:
    if delta >= _HALF or delta <= -_HALF:
        raise OverflowError("ticks interval overflow")
    return ticks + delta & _MASK


def sleep_us(microseconds: int) -> None:
    cpu.block(max(microseconds, 0))


def sleep_ms(milliseconds: int) -> None:
    global _collection_due
    cpu.run_until(cpu.now + milliseconds * 1000, 0)
    if cpu.now > _collection_due:  # the work that follows a sleep fills the heap now and then
        _collection_due = cpu.now + world.chance.between(2_000_000, 20_000_000)
        pause_for_collection()


def sleep(seconds: float) -> None:
    sleep_ms(int(seconds * 1000))


def pause_for_collection() -> None:
    """The time that a garbage collection takes on an RP2040."""
    cpu.block(world.chance.between(1000, 18_000))


def unix_time() -> int:
    """What the real-time clock says."""
    if world.rtc_offset_s is None:
        return _RTC_AT_RESET + (cpu.now - world.booted) // 1_000_000
    return world.rtc_offset_s + cpu.now // 1_000_000


def time() -> int:
    return unix_time() - _EPOCH


def gmtime(seconds: "int | None" = None) -> "tuple[int, ...]":
    day, second = divmod((time() if seconds is None else seconds) + _EPOCH, 86400)
    year, month, of_month = civil_from_days(day)
    of_year = day - days_from_civil(year, 1, 1) + 1
    return year, month, of_month, second // 3600, second // 60 % 60, second % 60, (day + 3) % 7, of_year


localtime = gmtime
