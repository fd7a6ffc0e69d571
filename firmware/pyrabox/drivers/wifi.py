"""The radio, which is on only between ``start`` and ``stop``."""

import network

TYPE_CHECKING = False
if TYPE_CHECKING:
    from pyrabox.core.settings import Settings


class Wifi:
    """A station on the network of the settings. No method waits for the access point."""

    def __init__(self, settings: "Settings") -> None:
        self._settings = settings
        self._radio = network.WLAN(network.STA_IF)

    def start(self) -> None:
        if self._settings.wifi_country:  # the Pico W reads it as its radio starts; the ESP32 port never does
            network.country(self._settings.wifi_country)
        self._radio.active(True)
        if self._settings.wifi_password:
            self._radio.connect(self._settings.wifi_ssid, self._settings.wifi_password)
        else:
            self._radio.connect(self._settings.wifi_ssid)

    def is_connected(self) -> bool:
        return bool(self._radio.isconnected())

    def signal_dbm(self) -> int:
        """0 if the radio does not tell."""
        try:
            return int(self._radio.status("rssi"))
        except (OSError, ValueError):
            return 0

    def name_server(self) -> str:
        return str(self._radio.ifconfig()[3])

    def stop(self) -> None:
        """Power the radio down. That also cures one which says it is connected and carries nothing."""
        try:
            self._radio.disconnect()
        except OSError:
            pass  # it never connected
        self._radio.active(False)
        if hasattr(self._radio, "deinit"):  # the Pico W's chip stays powered without this
            self._radio.deinit()
