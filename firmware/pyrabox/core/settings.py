"""What a box's ``settings.json`` may hold. A bad value is reported and replaced, so that logging goes on."""

from binascii import unhexlify

from pyrabox.core import block
from pyrabox.core.calendar import days_from_civil, is_date

FORMAT = 1
RELEASE_DATE = "2026-12-21"
ADS1115_RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256)  # in the order of the chip's PGA codes


class Settings:
    """The checked values as attributes, and in ``problems`` one message for each that was not usable.

    No message repeats a value: it might be a key or a password.
    """

    def __init__(self, document: object, default_station: str = "unnamed") -> None:
        self.problems: list[str] = []
        self._unread = dict(document) if isinstance(document, dict) else {}
        if self._unread.pop("format", None) != FORMAT:
            self.problems.append('not a JSON object of "format": 1; flash the box again')

        self.station = self._station(default_station)
        self.latitude = self._optional("latitude", -90, 90)  # without one, the first fix gives it
        self.longitude = self._optional("longitude", -180, 180)
        self.altitude = self._number("altitude", -500, 9000, 0)
        self.turbidity = self._turbidity()
        self.built = self._built()

        self.converter = self._choice("converter", ("ads1115", "adc"))
        self.range_v = self._range("range_v")
        self.sensitivity_uv = self._number(
            "sensitivity_uv", 0.1, 4000, 200
        )  # for each W/m², at the converter
        self.offset_uv = self._number("offset_uv", -1e6, 1e6, 0)
        self.deadband = self._number("deadband", 0, 2000, 25)  # W/m²
        self.second = self._second_channel()

        self.pps = self._switch("pps", True)
        self.gps_baud = int(self._number("gps_baud", 4800, 115200, 9600))
        self.sentence_delay_ms = self._optional("sentence_delay_ms", 0, 900)
        self.gps_off_s = int(self._number("gps_off_s", 0, 86400, 0))  # 0 leaves it on

        self.flush_s = int(self._number("flush_s", 5, 60, 60))
        self.log_kib = int(self._number("log_kib", 8, 1_000_000, 1_000_000))
        self.battery_low_v = self._number("battery_low_v", 0, 30, 0)  # 0 never stops
        self.battery_resume_v = self._number(
            "battery_resume_v", self.battery_low_v, 31, self.battery_low_v + 0.3
        )

        self.wifi_ssid = self._text("wifi_ssid")
        self.wifi_password = self._text("wifi_password")
        self.wifi_country = self._country()
        self.upload_s = int(self._number("upload_s", 10, 86400, 300))
        self.ca_file = self._text("ca_file")  # DER, on the box's flash; https needs it
        self.key = self._key()
        self.tls, self.host, self.port, self.path = self._url()

        for name in self._unread:
            self.problems.append("%s is not a setting" % name)

    def _refuse(self, name: str, wanted: str) -> None:
        self.problems.append("%s must be %s" % (name, wanted))

    def _optional(self, name: str, low: float, high: float) -> "float | None":
        value = self._unread.pop(name, None)
        if value is None:
            return None
        if _is_within(value, low, high):
            return float(value)
        self._refuse(name, "a number from %g to %g" % (low, high))
        return None

    def _number(self, name: str, low: float, high: float, default: float) -> float:
        value = self._optional(name, low, high)
        return default if value is None else value

    def _text(self, name: str) -> str:
        value = self._unread.pop(name, "")
        if isinstance(value, str):
            return value
        self._refuse(name, "text")
        return ""

    def _switch(self, name: str, default: bool) -> bool:
        value = self._unread.pop(name, default)
        if isinstance(value, bool):
            return value
        self._refuse(name, "true or false")
        return default

    def _choice(self, name: str, choices: tuple[str, ...]) -> str:
        value = self._text(name) or choices[0]
        if value in choices:
            return value
        self._refuse(name, " or ".join(choices))
        return choices[0]

    def _station(self, default: str) -> str:
        name = self._text("station")
        try:
            block.station_field(name)
        except ValueError as error:
            self.problems.append(str(error))
            return default
        return name

    def _second_channel(self) -> "tuple[int, float, float, float] | None":
        """Its place in block.CHANNELS, its range in V, and its µV for each unit and at zero."""
        if "second_channel" not in self._unread:
            return None
        problems = len(self.problems)
        channel = block.CHANNELS.index(self._choice("second_channel", block.CHANNELS[1:]))
        self._optional("second_tilt", 0, 180)  # only recorded
        self._optional("second_azimuth", 0, 360)
        sensitivity = self._optional("second_sensitivity_uv", 0.1, 100_000)
        second = (
            channel,
            self._range("second_range_v"),
            sensitivity or 0,
            self._number("second_offset_uv", -2e6, 2e6, 0),
        )
        if sensitivity is None:
            self._refuse("second_channel", "given with second_sensitivity_uv")
        return second if len(self.problems) == problems else None

    def _range(self, name: str) -> float:
        wanted = self._number(name, 0, 7, 0.512)
        for known in ADS1115_RANGES_V:
            if abs(wanted - known) < 1e-4:
                return known
        self._refuse(name, "0.256, 0.512, 1.024, 2.048, 4.096 or 6.144")
        return 0.512

    def _turbidity(self) -> list[float]:
        default = [3.0] * 12
        months = self._unread.pop("turbidity", default)
        if not isinstance(months, list):
            months = [months] * 12
        if len(months) == 12 and all(_is_within(month, 0.5, 15) for month in months):
            return [float(month) for month in months]
        self._refuse("turbidity", "a Linke turbidity from 0.5 to 15, or one for each month")
        return default

    def _built(self) -> int:
        try:
            return _day(self._text("built") or RELEASE_DATE)
        except ValueError:
            self._refuse("built", "a date as YYYY-MM-DD")
            return _day(RELEASE_DATE)

    def _country(self) -> str:
        code = self._text("wifi_country").upper()
        if not code or (len(code) == len(code.encode()) == 2 and code.isalpha()):
            return code
        self._refuse("wifi_country", "a country's two letters, such as DE")
        return ""

    def _key(self) -> bytes:
        text = self._text("key")
        if len(text) == 64 and all(digit in "0123456789abcdef" for digit in text.lower()):
            return unhexlify(text)
        if text:
            self._refuse("key", "64 hexadecimal digits")
        return b""

    def _url(self) -> tuple[bool, str, int, str]:
        """Whether to use TLS, the host ("" for no uploads), the port, and what precedes /v1 in the path."""
        url = self._text("url")
        scheme, _, rest = url.partition("://")
        address, slash, path = rest.partition("/")
        host, _, port = address.partition(":")
        tls = scheme == "https"
        port = port or ("443" if tls else "80")
        if not url:
            pass
        elif not (
            scheme in ("http", "https")
            and all(32 < byte < 127 and byte not in (35, 63, 64) for byte in url.encode())
            and all(0 < len(label) < 64 for label in host.split("."))
            and port.isdigit()
            and 0 < int(port) < 65536
        ):
            self._refuse("url", "http://HOST[:PORT] or https://HOST[:PORT]")
        elif not (self.key and self.wifi_ssid):
            self._refuse("url", "given with key and wifi_ssid")
        elif tls and not self.ca_file:
            self._refuse("url", "given with ca_file if it is https")
        else:
            return tls, host, int(port), (slash + path).rstrip("/")
        return False, "", 0, ""


def _is_within(value: object, low: float, high: float) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool) and low <= value <= high


def _day(text: str) -> int:
    year, month, day = (int(part) for part in text.split("-"))
    if not (1 <= year <= 9999 and is_date(year, month, day)):
        raise ValueError(text)
    return days_from_civil(year, month, day)
