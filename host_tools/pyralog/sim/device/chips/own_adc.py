"""The microcontrollers' own 12-bit converters, with their known defects."""

from .chance import Chance

_RP2040_REFERENCE_UV = 3_300_000
_WIDE_CODE_EXTRA = 8  # steps, at 512, 1536, 2560 and 3584 (RP2040 data sheet, erratum E11)
_ESP32_LOWEST_UV = 142_000  # what the calibration gives for code 0 at 11 dB
_ESP32_SPAN_UV = 3_000_000


def _noise(chance: Chance, steps: int) -> int:
    """Near-normal, in sixteenths of a step, with a standard deviation of ``steps``."""
    width = 32 * steps
    return chance.below(width) + chance.below(width) + chance.below(width) - 3 * width // 2


def rp2_code(microvolts: int, chance: Chance, has_wide_codes: bool = True) -> int:
    """One conversion. The noise leaves 8.7 effective bits."""
    ideal = microvolts * 65536 // _RP2040_REFERENCE_UV + _noise(chance, 2) + 8 >> 4
    from_wide = (ideal & 1023) - 512
    if has_wide_codes and abs(from_wide) <= _WIDE_CODE_EXTRA // 2:
        ideal -= from_wide
    return min(max(ideal, 0), 4095)


def esp32_code(microvolts: int, chance: Chance) -> int:
    """One conversion at 11 dB: 0 throughout the dead zone."""
    ideal = (microvolts - _ESP32_LOWEST_UV) * 65536 // _ESP32_SPAN_UV + _noise(chance, 4) + 8 >> 4
    return min(max(ideal, 0), 4095)


def esp32_microvolts(code: int) -> int:
    """What ``read_uv`` makes of a code: whole millivolts on a line that does not pass through zero."""
    return (_ESP32_LOWEST_UV + code * _ESP32_SPAN_UV // 4096 + 500) // 1000 * 1000
