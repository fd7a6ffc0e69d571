"""What an alert says, and what can carry it."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

FIRING, RECOVERED, TEST = "firing", "recovered", "test"


class Alert(NamedTuple):
    """``station`` is empty for the receiver itself. ``since`` is when the trouble was first told."""

    station: str
    kind: str
    state: str
    text: str
    since: str

    @property
    def line(self) -> str:
        return f"{self.station or 'The receiver'}: {self.text}"


class Channel(Protocol):
    """``name`` may be shown. ``identity`` tells channels apart across restarts, and may hold a secret."""

    name: str
    identity: str

    def send(self, alerts: Sequence[Alert]) -> None:
        """Deliver one message, or raise OSError."""
