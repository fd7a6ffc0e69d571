"""MicroPython's ``network``: one radio, and an access point that knows the box's settings."""

from .world import cpu, faults, world

STA_IF = 0
STAT_IDLE, STAT_CONNECTING, STAT_GOT_IP = (1000, 1001, 1010) if world.is_esp32 else (0, 1, 3)
NAME_SERVER = "127.0.0.53"
_SIGNAL_DBM = -63

_joined_at = -1


def country(code: str) -> None:
    if len(code) != 2:
        raise ValueError
    world.event("country", code)


def carries_traffic() -> bool:
    """Whether a packet sent now would get through."""
    return WLAN().isconnected() and not faults.during("silent_wifi", world.second)


class WLAN:
    IF_STA = STA_IF

    def __init__(self, interface: int = STA_IF) -> None:
        pass

    def active(self, on: "bool | None" = None) -> bool:
        if on is not None and bool(on) != world.radio_on:
            self.disconnect()
            world.radio_on = bool(on)
            world.event("radio", world.radio_on)
            if on:  # the Pico W loads its radio's firmware, and the ESP32 calibrates its own
                cpu.block(100_000 if world.is_esp32 else 250_000)
        return world.radio_on

    def connect(self, ssid: str, key: str = "") -> None:
        global _joined_at
        if not world.radio_on:
            raise OSError("Wifi Not Started")
        known = [ssid, key] == world.scenario["access_point"]
        _joined_at = cpu.now + world.chance.between(1_500_000, 3_000_000) if known else -1

    def disconnect(self) -> None:
        global _joined_at
        _joined_at = -1

    def isconnected(self) -> bool:
        cpu.block(10)
        return (
            world.radio_on
            and not faults.during("dead_access_point", world.second)
            and 0 <= _joined_at <= cpu.now
        )

    def status(self, parameter: str = "") -> int:
        if parameter == "rssi":
            return _SIGNAL_DBM
        return STAT_GOT_IP if self.isconnected() else STAT_CONNECTING if _joined_at >= 0 else STAT_IDLE

    def ifconfig(self) -> "tuple[str, ...]":
        return (
            ("127.0.0.2", "255.0.0.0", "127.0.0.1", NAME_SERVER) if self.isconnected() else ("0.0.0.0",) * 4
        )
