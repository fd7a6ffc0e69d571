"""What came of one run of a simulated box."""

import json
from array import array
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from pyralog.sim.device.journal import LED_ON, READING


@dataclass(frozen=True)
class Outcome:
    """Times are true seconds from the start of the run.

    ``struck`` counts how often each fault took effect. ``totals`` has card_writes, flash_erases,
    uart_overflow (bytes), dropped_callbacks, radio_s and gps_s. Only a traced run has ``readings``, the start
    of each conversion, and ``blinks``, each time that the LED came on.
    """

    console: str
    events: list[tuple[float, str, Any]]
    struck: dict[str, int]
    totals: dict[str, int]
    readings: list[float]
    blinks: list[float]

    @classmethod
    def read(cls, folder: Path) -> Self:
        """From the files that the simulated world wrote."""
        with (folder / "events").open(encoding="utf-8") as lines:
            events = [(time / 1e6, kind, detail) for time, kind, detail in map(json.loads, lines)]
        marks = array("q", (folder / "marks").read_bytes() if (folder / "marks").exists() else b"")
        readings, blinks = (
            [(mark >> 2) / 1e6 for mark in marks if mark & 3 == kind] for kind in (READING, LED_ON)
        )
        totals = dict(events[-1][2])
        console = (folder / "console").read_text("utf-8", "replace")
        return cls(console, events, totals.pop("struck"), totals, readings, blinks)

    def of(self, kind: str) -> list[tuple[float, Any]]:
        """Time and detail of each event of a kind: boot, cut, radio, status, repl, heap or end."""
        return [(time, detail) for time, each, detail in self.events if each == kind]
