"""The calculated error and energy budgets. docs/figures/budgets.md gives the source of each input."""

import math

IRRADIANCE = 1000  # W/m², at which errors of gain are stated
SWING_K = 25
RESISTOR, RESISTOR_DRIFT = 0.001, 25e-6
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
        gain, drift = 0.0025 + shunt * RESISTOR, (40e-6 + shunt * RESISTOR_DRIFT) * SWING_K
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


PROCESSOR_MA = {"rp2040": 25, "esp32": 50 + 10}
RADIO_MA = {"rp2040": 70, "esp32": 120}
RADIO_DUTY = 8 / 300
GPS_MA, GPS_DUTY = 25, 0.1
OTHER_MA = 0.15 / 2 + 1 + 100 * 0.02 / 60 + 0.1  # ADS1115, card idle, card writing, LED and divider
EFFICIENCY = 0.85
BATTERY_WH = 3.7 * 6.6 * 0.8
PANEL_WH_PER_W = 1.0 * 0.6


def energy_rows(boards):
    """A heading, then two rows a board: with the GPS always on, and on a tenth of the time."""
    heading = "Board, GPS on, Processor mA, Radio mA, GPS mA, Rest mA, Wh a day, Days on battery, Panel W"
    rows = [heading.split(", ")]
    for board in boards:
        for duty in (1, GPS_DUTY):
            radio = RADIO_MA[board["chip"]] * RADIO_DUTY * board["wifi"]
            currents = (PROCESSOR_MA[board["chip"]], radio, GPS_MA * duty, OTHER_MA)
            daily_wh = sum(currents) / 1000 * 3.3 * 24 / EFFICIENCY
            figures = (*currents, daily_wh, BATTERY_WH / daily_wh, daily_wh / PANEL_WH_PER_W)
            rows.append([board["name"], f"{duty * 100:.0f} %", *(f"{figure:.1f}" for figure in figures)])
    return rows
