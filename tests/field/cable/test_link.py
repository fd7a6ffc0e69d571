"""Opening a port must not reset an ESP32, whose chip is held while RTS is asserted and DTR is not."""

from types import SimpleNamespace

import pytest
from serial.urlhandler.protocol_loop import Serial as Loop

from pyralog.field.cable import link


class Bridge(Loop):
    """Notes each state of DTR and RTS. Windows takes one line at a time, RTS first if it likes."""

    def __init__(self, platform, **options):
        self.states, self._platform = [(False, False)], platform
        super().__init__(**options)
        self.port = "loop://"

    def open(self):
        if self._platform == "win32":
            self._update_rts_state()
        else:
            self.states.append((True, True))
        super().open()

    def _update_dtr_state(self):
        self.states.append((self._dtr_state, self.states[-1][1]))

    def _update_rts_state(self):
        self.states.append((self.states[-1][0], self._rts_state))


@pytest.mark.parametrize("platform", ["linux", "darwin", "win32"])
def test_the_lines_never_pass_through_reset(monkeypatch, platform):
    bridge = Bridge(platform)
    monkeypatch.setattr(link, "sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr(link, "serial", SimpleNamespace(serial_for_url=lambda *_, **__: bridge))
    with link.Link("a port"):
        assert bridge.states[-1] == (True, True)  # a Pico prints only while DTR is asserted
    assert (False, True) not in bridge.states
