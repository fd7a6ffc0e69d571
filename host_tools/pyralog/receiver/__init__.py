"""The receiver: takes the boxes' uploads into an archive, and shows the fleet."""

from pyralog.receiver.alerts.mail import Mail
from pyralog.receiver.alerts.webhook import Webhook
from pyralog.receiver.server import Receiver

__all__ = ["Mail", "Receiver", "Webhook"]
