"""The calculated error and energy budgets. docs/figures/budgets.md gives the source of each input."""

import math

from pyralog.field.board import power
from tests.boards.front_end import VARIANTS

IRRADIANCE = 1000  # W/m², at which errors of gain are stated
SWING_K = 25
RESISTOR, RESISTOR_DRIFT = 0.001, 25e-6
INPUT_OHM = 710e3
PEDESTAL_UV = 3.3e6 * 1 / (15 + 1)

# µV for each W/m² across the sensor or its shunt, and the amplifier's feedback resistor in kΩ.
FRONT_ENDS = {"LI-200R": (75 * 147 / 1000, 910), "SP-110": (200, 43), "Photodiode": (2600 * 22 / 1000, None)}


def amplifier_gain(feedback_k):
    """Non-inverting, with 10 kΩ to the pedestal, whose own resistance (15 kΩ ∥ 1 kΩ) adds a little."""
    return 1 + (feedback_k + 15 / 16) / 10


def _error_row(converter, sensor, sensitivity, step, noise, linearity, offset, gain, drift):
    step, noise, linearity, offset = (uv / sensitivity for uv in (step, noise, linearity, offset))
    gain, drift = gain * IRRADIANCE, drift * IRRADIANCE
    calibrated = math.hypot(noise, linearity, drift)
    figures = (step, noise, linearity, offset, gain, drift, math.hypot(calibrated, offset, gain), calibrated)
    return [converter, sensor, *(f"{figure:.2f}" if figure < 1 else f"{figure:.1f}" for figure in figures)]


def error_rows(chips):
    """A heading, then a row for each sensor on the ADS1115 and on these chips' own converters."""
    heading = "Converter, Sensor, Step, Noise, Linearity, Offset, Gain, Drift, As built, Calibrated"
    rows = [heading.split(", ")]
    for sensor, (sensitivity, _) in FRONT_ENDS.items():
        step = (256e3 if sensitivity * 2000 <= 256e3 else 512e3) / 32768
        shunt = sensor != "SP-110"
        loading = (VARIANTS[sensor].shunt + VARIANTS[sensor].series) / INPUT_OHM
        gain, drift = 0.0025 + shunt * RESISTOR + loading, (40e-6 + shunt * RESISTOR_DRIFT) * SWING_K
        rows.append(_error_row("ADS1115", sensor, sensitivity, step, step / 2, step, 3 * step, gain, drift))
    own = {
        # step, noise, linearity and offset in µV; gain and drift as fractions
        "rp2040": (3.3e6 / 4096, 3.3e6 / 2**8.7 / 12**0.5, 4.5 * 3.3e6 / 4096, 30e3, 0.03, 0.005),
        "esp32": (3.1e6 / 4096, 3e3, 12 * 3.1e6 / 4096, 60e3, 3 * RESISTOR, 0.005),
    }
    for chip in chips:
        for sensor, (sensitivity, feedback_k) in FRONT_ENDS.items():
            if feedback_k:
                amplified = sensitivity * amplifier_gain(feedback_k)
                rows.append(_error_row(chip.upper(), sensor, amplified, *own[chip]))
    return rows


# Limits in percent: of one box against the truth, and what a side-by-side calibration leaves between boxes.
SENSOR_LIMITS = {
    "The sensor's calibration": (3, 0.5),
    "Its drift in a year": (2, 2),
    "Its linearity": (1, 0),
    "Its temperature, 25 K from calibration": (0.15 * SWING_K, 0.15 * 5),
    "The spectrum": (3, 0),
    "Cosine and azimuth response": (2, 1),
    "Levelling within 0.5°": (100 * math.radians(0.5),) * 2,
    "Dirt, with weekly cleaning": (1, 1),
}


def uncertainty_rows():
    """Standard uncertainties in W/m² at IRRADIANCE, each limit taken as a rectangular distribution."""
    *_, as_built, calibrated = error_rows([])[1]
    limits = {name: [IRRADIANCE * limit / 100 for limit in both] for name, both in SENSOR_LIMITS.items()}
    limits["Shunt, filter and ADS1115"] = [float(as_built), float(calibrated)]
    standard = {name: [limit / math.sqrt(3) for limit in both] for name, both in limits.items()}
    expanded = [2 * math.hypot(*column) for column in zip(*standard.values(), strict=True)]
    return [
        ["Source", "Limit, %", "Against the truth, W/m²", "Against its neighbours, W/m²"],
        *(
            [name, f"{limits[name][0] / 10:.2g}", f"{one:.1f}", f"{other:.1f}"]
            for name, (one, other) in standard.items()
        ),
        ["**Together, at 95 % (k = 2)**", "", *(f"**{figure:.0f}**" for figure in expanded)],
    ]


def energy_rows(boards):
    """A heading, then two rows a board: with the GPS always on, and resting for ten minutes at a time."""
    rows = [["Board", "`gps_off_s`", "Processor mA", "Radio mA", "GPS mA", "Rest mA", "Wh a day"]]
    for board in boards:
        for off_s in (0, 600):
            currents = power.currents_ma(board, gps_off_s=off_s)
            figures = (*currents.values(), power.daily_wh(currents))
            rows.append([board, str(off_s), *(f"{figure:.1f}" for figure in figures)])
    return rows
