"""Simulated boxes: the shipped firmware under the real MicroPython, on virtual time."""

from pyralog.aliases import lazy_aliases
from pyralog.sim.network import Simulation, simulate

__getattr__, __dir__ = lazy_aliases(__name__, {"demo": "demo.chain"})

__all__ = ["Simulation", "demo", "simulate"]
