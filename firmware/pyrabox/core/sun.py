"""The sun's zenith and the clear sky (Ineichen and Perez 2002), sound in 32-bit floats.

A 32-bit float cannot hold a date to the second, so time stays two small integers: the day and the
second in it. The sun's path is worked out when the day changes, and is a straight line within it.
"""

from math import asin, atan2, cos, exp, pi, sin, sqrt, tan

from pyrabox.core.calendar import civil_from_days, days_from_civil

SOLAR_CONSTANT = 1366.1  # W/m²

_RADIAN = pi / 180
_DEGREE = 180 / pi
_FIRST_OF_2000 = 10957
_SUNSET = -0.83337  # true elevation, degrees, at which the upper limb sets
_LOW_GHI = 12  # W/m²; above it the line is within 0.01 % of the curve
_PARALLAX = 0.0024  # degrees at the horizon


def extraterrestrial(day: int) -> float:
    """Irradiance above the atmosphere in W/m² (Spencer 1971), on a day counted from 1970-01-01."""
    angle = (day - days_from_civil(civil_from_days(day)[0], 1, 1)) * (2 * pi / 365)
    yearly = 0.034221 * cos(angle) + 0.00128 * sin(angle)
    return SOLAR_CONSTANT * (1.00011 + yearly + 0.000719 * cos(2 * angle) + 0.000077 * sin(2 * angle))


def turbidity_on(day: int, monthly: "list[float]") -> float:
    """The Linke turbidity of a day, on straight lines between the middles of the twelve months."""
    year, month, date = civil_from_days(day)
    length = _days_in(year, month)
    past_middle = 2 * date - length  # half days
    other = (month if past_middle > 0 else month - 2) % 12
    own = monthly[month - 1]
    return own + (monthly[other] - own) * abs(past_middle) / (length + _days_in(year, other + 1))


def _days_in(year: int, month: int) -> int:
    return days_from_civil(year, month + 1, 1) - days_from_civil(year, month, 1)


def _sun_at_midnight(day: int) -> tuple[float, float, float]:
    """Sine and cosine of the declination, and the equation of time in rad (Meeus 1998, chapters 25, 28)."""
    # Four years bring both angles almost back to their start, so neither grows large enough to lose digits.
    cycles, rest = divmod(day - _FIRST_OF_2000, 1461)
    mean_longitude = ((0.98564736 * rest + 0.0307937 * cycles) % 360 + 279.97364) * _RADIAN
    anomaly = ((0.98560028 * rest - 0.0379885 * cycles) % 360 + 357.03631) * _RADIAN
    off_centre = (1.914602 - 0.000193 * cycles) * sin(anomaly) + 0.019993 * sin(2 * anomaly)
    longitude = mean_longitude + (off_centre - 0.00569) * _RADIAN  # less the aberration
    obliquity = (23.439291 - 0.00052 * cycles) * _RADIAN
    sine = sin(longitude)
    right_ascension = atan2(cos(obliquity) * sine, cos(longitude))
    lead = (mean_longitude - 0.0057183 * _RADIAN - right_ascension + pi) % (2 * pi) - pi
    sin_declination = sin(obliquity) * sine
    return sin_declination, sqrt(1 - sin_declination * sin_declination), lead


class Sky:
    """The clear sky of one site. ``turbidity`` is the Linke turbidity of each month from January.

    ``update`` sets ``zenith`` (true, degrees), ``cos_zenith`` (refracted; negative at night),
    ``clearsky_ghi`` and ``dni_extra`` (W/m²), and the day's ``turbidity``.
    """

    def __init__(self, latitude: float, longitude: float, altitude: float, turbidity: "list[float]") -> None:
        self._sin_latitude = sin(latitude * _RADIAN)
        self._cos_latitude = cos(latitude * _RADIAN)
        self._longitude = longitude * _RADIAN
        self._altitude = altitude
        self._monthly = turbidity
        self._pressure: float = (1 - altitude / 44331.514) ** 5.255877  # of that at sea level
        self._refraction = 0.016935 * self._pressure  # Sæmundsson's 1.02′, for air at 12 °C
        self._quarter_end = -1
        self._slope: "float | None" = None
        self._begin_day(0)
        self.update(0, 0)

    def _begin_day(self, day: int) -> None:
        sine, cosine, lead = _sun_at_midnight(day)
        next_sine, next_cosine, next_lead = _sun_at_midnight(day + 1)
        self._path = (
            self._sin_latitude * sine,
            self._sin_latitude * (next_sine - sine),
            self._cos_latitude * cosine,
            self._cos_latitude * (next_cosine - cosine),
            self._longitude + lead - pi,
            2 * pi + next_lead - lead,
        )
        self.dni_extra = extraterrestrial(day)
        self.turbidity = turbidity_on(day, self._monthly)
        altitude = self._altitude
        depth = exp(-altitude / 8000) + exp(-altitude / 1250) * (self.turbidity - 1)
        self._extinction = -(0.0387 + 3.92e-5 * altitude) * depth * self._pressure
        self._unattenuated = (0.868 + 5.09e-5 * altitude) * self.dni_extra
        self._day = day

    def follow(self, day: int, second: int) -> float:
        """The clear-sky GHI at a fraction of the cost: on a straight line within each quarter of a minute.

        The attributes are exact in a quarter's last second. With the sun on the horizon, all is exact.
        """
        left = 14 - second % 15
        if second + left != self._quarter_end or day != self._day:
            self.update(day, second + left - 14)
            first = self.clearsky_ghi
            self.update(day, second + left)
            last = self.clearsky_ghi
            self._slope = (last - first) / 14 if min(first, last) > _LOW_GHI or not first + last else None
            self._quarter_end = second + left
        if self._slope is None:
            self.update(day, second)
            return self.clearsky_ghi
        return self.clearsky_ghi - left * self._slope

    def update(self, day: int, second: int) -> None:
        """Move to ``second`` of the UTC day that is ``day`` days after 1970-01-01."""
        if day != self._day:
            self._begin_day(day)
        middle, middle_change, swing, swing_change, hour_angle, turn = self._path
        part = second / 86400
        up = middle + middle_change * part + (swing + swing_change * part) * cos(hour_angle + turn * part)
        if not -1 <= up <= 1:
            up = 1.0 if up > 0 else -1.0
        elevation = asin(up) * _DEGREE - _PARALLAX * (1 - up * up)
        self.zenith = 90 - elevation
        ghi = 0.0
        if elevation > _SUNSET:
            elevation += self._refraction / tan((elevation + 10.3 / (elevation + 5.11)) * _RADIAN)
            up = sin(elevation * _RADIAN)
            if up > 0:
                inverse_airmass = up + 0.50572 * (elevation + 6.07995) ** -1.6364  # Kasten and Young 1989
                ghi = self._unattenuated * up * exp(self._extinction / inverse_airmass)
        self.cos_zenith = up
        self.clearsky_ghi = ghi
