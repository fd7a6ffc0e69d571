"""Runs boards/front_end.cir in ngspice, and gives each result in W/m² at the converter."""

import math
import re
import subprocess
from functools import cache
from typing import NamedTuple

from pyralog.shipped import BOARDS

SHORTEST_READING_S = 0.125 / 1.1  # the ADS1115's oscillator is within 10 %
SAMPLE_BANDWIDTH_HZ = 1.1  # of the mean of four such readings
MAINS_V, STRAY_F = 230, 10e-12
SURGE_V, SURGE_OHM = 1000, 42


class Variant(NamedTuple):
    """Amperes for each W/m², ohms and farads."""

    amps: float
    shunt: float
    series: float
    filter: float
    saturation: float = 1e-10

    @property
    def volts(self):
        return self.amps * self.shunt


VARIANTS = {
    "LI-200R": Variant(75e-9, 147, 1000, 10e-6),
    "SP-110": Variant(0.2e-3 / 30e3, 30e3, 10_000, 220e-9, 1e-16),  # taken as linear, behind 30 kΩ
    "Photodiode": Variant(2600e-9, 22, 1000, 10e-6),
}


class Figures(NamedTuple):
    gain: float  # of the ideal
    nonlinearity: float  # W/m² at 2000 W/m² and 60 °C
    settling_ms: float  # to 0.1 % of a step
    noise: float  # W/m² rms in a sample
    hum: float  # W/m² in a reading, at the worst phase and frequency
    surge_ma: float  # into a pin


def ngspice(variant, circuit, commands):
    """The value of each ``let result = …`` that the commands print."""
    values = " ".join(f"{name}={value}" for name, value in variant._asdict().items())
    deck = [
        (BOARDS / "front_end.cir").read_text("utf-8"),
        f"X1 light lead a0 front_end {values}",
        *circuit,
        ".options reltol=1e-5 vntol=1e-9",
        ".control",
        *commands,
        "quit",
        ".endc",
        ".end",
    ]
    done = subprocess.run(
        ["ngspice", "-b", "-n"],
        input="\n".join(deck),
        capture_output=True,
        text=True,
        check=True,
        timeout=120,
    )
    results = re.findall(r"(?m)^result\s*=\s*(\S+)", done.stdout)
    assert results, done.stdout + done.stderr
    return [float(result) for result in results]


def _printed(expression):
    return [f"let result = {expression}", "print result"]


def reading(variant, ghi, celsius=25):
    return (
        ngspice(variant, [f"Vlight light 0 {ghi}", f".temp {celsius}"], ["op", *_printed("v(a0)")])[0]
        / variant.volts
    )


def settling_ms(variant):
    level = 0.999 * reading(variant, 1000) * variant.volts
    commands = ["tran 50u 0.25", f"meas tran result when v(a0)={level} rise=last"]
    return 1000 * ngspice(variant, ["Vlight light 0 pwl(0 0 1u 1000)"], commands)[0]


def noise(variant):
    """The resistors' thermal noise, and the photocurrent's shot noise from a resistor that has as much."""
    ohms = 2 * 0.02585 / (1000 * variant.amps)
    circuit = ["Vlight light 0 dc 1000 ac 1", f"Rshot shot 0 {ohms}", f"Gshot 0 lead shot 0 {1 / ohms}"]
    commands = ["noise v(a0) Vlight lin 2 0.5 1", "setplot noise1", *_printed("onoise_spectrum[0]")]
    return ngspice(variant, circuit, commands)[0] * math.sqrt(SAMPLE_BANDWIDTH_HZ) / variant.volts


def hum(variant):
    """From a mains wire beside the cable. A reading's mean passes at most 1 / (π f T) of it."""
    circuit = [
        "Vlight light 0 1000",
        f"Vmains mains 0 ac {MAINS_V * math.sqrt(2)}",
        f"Cstray mains lead {STRAY_F}",
    ]
    commands = [line for hz in (50, 60) for line in (f"ac lin 1 {hz} {hz}", *_printed("mag(v(a0))"))]
    peaks = zip((50, 60), ngspice(variant, circuit, commands), strict=True)
    return max(volts / (math.pi * hz * SHORTEST_READING_S) for hz, volts in peaks) / variant.volts


def surge_ma(variant):
    """Under the 1.2/50 µs pulse of IEC 61000-4-5, of either sign."""
    peaks = []
    for volts in (SURGE_V, -SURGE_V):
        pulse = f"Vsurge surge 0 exp(0 {1.037 * volts} 1n 0.4074u 2n 68.22u)"
        circuit = ["Vlight light 0 0", pulse, f"Rsurge surge lead {SURGE_OHM}"]
        peaks += ngspice(variant, circuit, ["tran 0.1u 600u", *_printed("vecmax(abs(i(v.x1.vpin0)))")])
    return 1000 * max(peaks)


@cache
def figures(variant):
    gain = reading(variant, 1000) / 1000
    bent = abs(reading(variant, 2000, 60) - 2000 * gain)
    return Figures(gain, bent, settling_ms(variant), noise(variant), hum(variant), surge_ma(variant))


def rows():
    heading = "Sensor|Gain|Nonlinearity, W/m²|Settling, ms|Noise, W/m²|Hum, W/m²|Surge into a pin, mA"
    formats = (".4f", ".1f", ".0f", ".4f", ".1f", ".1f")
    return [
        heading.split("|"),
        *([name, *map(format, figures(variant), formats)] for name, variant in VARIANTS.items()),
    ]
