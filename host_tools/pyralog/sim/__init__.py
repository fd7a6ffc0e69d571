"""Simulated boxes: the shipped firmware under the real MicroPython, on virtual time."""

from pyralog.sim.demonstration import demo
from pyralog.sim.network import Simulation, simulate

__all__ = ["Simulation", "demo", "simulate"]
