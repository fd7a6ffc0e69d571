"""The receiver: takes the boxes' uploads into an archive, and shows the fleet."""

from pyralog.receiver.server import Receiver

__all__ = ["Receiver"]
