"""The adaptive clear sky of Mares, Vizman and Paulescu (2015), from GHI alone."""

from math import exp

WINDOW_S = 300
LOWEST_SIN_ELEVATION = 0.0871557  # 5 degrees
SUNNY_DNI = 120.0  # W/m², the WMO's sunshine criterion
# With no diffuse sensor, the diffuse part of eq 2 is taken as this share of eq 4: that of a bright cloud.
CLOUD_DIFFUSE_SHARE = 0.65
# Eq 4.
HAZE = 0.4645
HAZE_DECAY = 0.69
OPTICAL_DEPTH = 0.05211


def fixed_clear_sky(sin_elevation: float, dni_extra: float) -> float:
    """Eq 4: clear-sky GHI in W/m², before the correction. The sun must be above the horizon."""
    haze = 1 - HAZE * exp(-HAZE_DECAY * sin_elevation)
    return dni_extra * haze * exp(-OPTICAL_DEPTH / sin_elevation) * sin_elevation


class Transmittance:
    """The factor of eq 5: the slope of GHI on eq 4 over the sunny samples of the last five minutes.

    It is held while there are none, and is 1 from the time the sun sinks under 5° to the next sunny sample.
    Call ``update`` or ``skip`` once every ``step_s`` seconds.
    """

    def __init__(self, step_s: int = 15) -> None:
        size = max(1, -(-WINDOW_S // step_s))
        self._products = [0.0] * size
        self._squares = [0.0] * size
        self._next = 0
        self.value = 1.0

    def update(self, ghi: float, sin_elevation: float, dni_extra: float) -> float:
        """Take one sample, in W/m², and return the new transmittance."""
        if sin_elevation <= LOWEST_SIN_ELEVATION:
            for i in range(len(self._squares)):
                self._products[i] = self._squares[i] = 0.0
            self.value = 1.0
            return self.value
        clear = fixed_clear_sky(sin_elevation, dni_extra)
        if ghi - CLOUD_DIFFUSE_SHARE * clear > SUNNY_DNI * sin_elevation:
            self._push(ghi * clear, clear * clear)
        else:
            self.skip()
        return self.value

    def skip(self) -> None:
        """Let one step pass without a sample."""
        self._push(0.0, 0.0)

    def _push(self, product: float, square: float) -> None:
        self._products[self._next] = product
        self._squares[self._next] = square
        self._next = (self._next + 1) % len(self._squares)
        # Summed afresh each time: a running sum would drift in 32-bit floats.
        squares = sum(self._squares)
        if squares:
            self.value = sum(self._products) / squares
