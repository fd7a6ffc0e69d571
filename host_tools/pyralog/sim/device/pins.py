"""``machine.Pin`` and ``machine.ADC``, wired as the board's file says."""

from .chips import own_adc
from .journal import LED_OFF, LED_ON, READING
from .world import cpu, world

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_BOARD = world.board
_LED, _SELECT = _BOARD["led"], _BOARD["card"]["cs"]
_PPS, _ENABLE = _BOARD["gps"].get("pps"), _BOARD["gps"].get("enable")
_BATTERY = _BOARD.get("battery") or {"pin": None, "divider": 1}
_DIVIDER_E3 = round(_BATTERY["divider"] * 1000)
_RP2040_THERMOMETER = 4
_ADC1, _ADC2 = (range(1, 11), range(11, 21)) if world.chip == "esp32s3" else (range(32, 40), range(28))
_BURST_GAP_US = 10_000


class Pin:
    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = (2, 1) if world.is_esp32 else (4, 8)

    def __init__(
        self, number: "int | str", mode: int = -1, pull: int = -1, value: "int | None" = None
    ) -> None:
        self.number = number
        self._level = 0
        if value is not None:
            self.value(value)

    def value(self, level: "int | None" = None) -> "int | None":
        if level is None:
            return self._level
        number = self.number
        if number == _LED:
            if level != self._level and world.journal.takes_marks:
                world.journal.mark(world.true_us(), LED_ON if level else LED_OFF)
        elif number == _SELECT:
            if world.slot.card:
                world.slot.card.select(not level)
        elif number == _ENABLE:
            world.gps.power(bool(level), world.second)
        self._level = 1 if level else 0
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def irq(
        self, handler: "Callable[[Pin], object] | None" = None, trigger: int = 15, **options: bool
    ) -> None:
        if world.is_esp32 and options:
            raise TypeError("extra keyword arguments given")
        if self.number != _PPS:
            return

        def hard() -> None:
            if not cpu.hard(handler, self):
                world.on_pulse = None

        def soft() -> None:
            cpu.schedule(handler, self)

        wanted = handler and trigger & Pin.IRQ_RISING
        world.on_pulse = (hard if options.get("hard") else soft) if wanted else None


class _Adc:
    def __init__(self, source: "Pin | int") -> None:
        self._number = source.number if isinstance(source, Pin) else source
        self._is_sensor = self._number == _BOARD["adc"]["pin"]
        self._last = 0

    def _microvolts(self, conversion_us: int) -> int:
        cpu.block(conversion_us)
        if self._number == _BATTERY["pin"]:
            return world.battery_uv() * 1000 // _DIVIDER_E3
        if not self._is_sensor:
            return 0
        now = world.true_us()
        if now - self._last > _BURST_GAP_US:
            world.journal.mark(now, READING)
        self._last = now
        return (world.sensor.nanovolts(now, now + 1) or 0) // 1000


class _Rp2Adc(_Adc):
    CORE_TEMP = _RP2040_THERMOMETER

    def __init__(self, source: "Pin | int") -> None:
        super().__init__(source)
        if self._number not in (0, 1, 2, 3, 4, 26, 27, 28, 29):
            raise ValueError("Pin doesn't have ADC capabilities")

    def read_u16(self) -> int:
        microvolts = self._microvolts(10)
        if self._number == _RP2040_THERMOMETER:
            microvolts = 706_000 - (world.celsius() - 27) * 1721
        code = own_adc.rp2_code(microvolts, world.chance, world.chip == "rp2040")
        return code << 4 | code >> 8


class _Esp32Adc(_Adc):
    ATTN_11DB = 3

    def __init__(self, source: "Pin | int", atten: int = 3) -> None:
        super().__init__(source)
        if self._number not in _ADC1 and self._number not in _ADC2:
            raise ValueError("invalid pin")
        if atten != self.ATTN_11DB:
            raise NotImplementedError("only 11 dB is modelled")

    def read(self) -> int:
        if world.radio_on and self._number not in _ADC1:
            raise OSError(116)  # the radio holds ADC2
        return own_adc.esp32_code(self._microvolts(45), world.chance)

    def read_uv(self) -> int:
        return own_adc.esp32_microvolts(self.read())


ADC = _Esp32Adc if world.is_esp32 else _Rp2Adc
