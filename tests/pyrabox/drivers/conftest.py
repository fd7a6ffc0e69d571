"""Loads a driver on CPython, to hold its bus traffic against the figures printed in the specifications."""

import builtins
import importlib.util
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

import pyrabox


@pytest.fixture
def load_driver(monkeypatch):
    clock = SimpleNamespace(ms=0)

    def sleep_ms(duration):
        clock.ms += duration

    timing = SimpleNamespace(ticks_ms=lambda: clock.ms, ticks_diff=lambda later, earlier: later - earlier)
    monkeypatch.setitem(sys.modules, "pyrabox.drivers.timing", timing)
    monkeypatch.setitem(sys.modules, "machine", SimpleNamespace(I2C=object, SPI=object, Pin=object))
    monkeypatch.setitem(
        sys.modules, "micropython", SimpleNamespace(const=int, viper=lambda function: function)
    )
    monkeypatch.setattr("time.sleep_ms", sleep_ms, raising=False)

    monkeypatch.setattr(builtins, "ptr8", memoryview, raising=False)

    def load(name):
        path = Path(pyrabox.__file__).parent / "drivers" / f"{name}.py"
        spec = importlib.util.spec_from_file_location(name, path)
        driver = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(driver)
        return driver

    return load
