"""How far the receiver's fix lies from the position in the blocks."""

from math import cos, radians, sqrt

_METRES_A_DEGREE = 111_195
_NOTICED_M = 50  # well beyond the wander of a fix under an open sky


def measure(header: dict[str, int], fix: tuple[float, float, float], noted_m: int) -> str:
    """Set ``moved_m``. Gives a note if it is far from the distance that was last noted."""
    north = fix[0] - header["latitude_e7"] / 1e7
    east = fix[1] - header["longitude_e7"] / 1e7
    east = (east - 360 * round(east / 360)) * cos(radians(fix[0]))
    metres = round(_METRES_A_DEGREE * sqrt(north * north + east * east))
    header["moved_m"] = max(1, min(metres, 0xFFFF))
    if abs(header["moved_m"] - noted_m) <= _NOTICED_M:
        return ""
    return "GPS fix at %.5f,%.5f,%.0f is %d m from the set position" % (fix + (metres,))
