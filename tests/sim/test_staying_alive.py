"""The watchdog, bad settings, and the battery."""

import polars as pl
import pytest

from pyrabox.core import block
from pyralog.archive import Flag
from tests.sim.trials import Trial

BOARDS = pytest.mark.parametrize("board", ["pico_w", "esp32"])


@BOARDS
def test_the_watchdog_ends_a_lockup_and_the_cause_is_logged(tmp_path, board):
    trial = Trial(tmp_path, 400, "lockup=1000@130", board=board)
    assert trial.boots == ["power", "watchdog"]
    assert trial.outcome.of("boot")[1][0] < 140
    assert trial.archive.health()["reset_cause"][-1] == "watchdog"
    assert set(trial.absent()) <= set(range(120, 155))


def test_a_short_lockup_overflows_the_uart_but_misses_no_second(tmp_path):
    trial = Trial(tmp_path, 300, "lockup=6@130", "gps_chatter")
    assert trial.outcome.totals["uart_overflow"] > 0
    trial.assert_whole()


def test_seconds_that_a_soft_timer_misses_are_a_recorded_gap(tmp_path):
    trial = Trial(tmp_path, 300, "lockup=5@130", board="esp32")
    gap = trial.archive.read().filter(pl.col("flags") & Flag.MISSING != 0)
    assert 3 <= len(gap) == len(trial.absent()) <= 6
    assert trial.wrong() == []


@pytest.mark.parametrize("ends_ms", [880, 940])
def test_a_reading_after_a_held_up_timer_keeps_out_of_the_next_window(tmp_path, ends_ms):
    """The converter ignores a start while it converts, so that window would take in earlier light."""
    program = f"""
import time
from pyrabox.box import start
logger = start()
while logger.clock.uptime_s < 20:
    logger.turn()
time.sleep_us(4_000_000 + {ends_ms}_000 - time.ticks_diff(time.ticks_us(), logger.sampler.edge))
logger.run()
"""
    trial = Trial(tmp_path, 70, board="esp32", files={"main.py": program.encode()})
    assert 2 <= len(trial.absent(last=50)) <= 3
    assert trial.wrong() == []


@BOARDS
def test_a_missed_alarm_costs_no_second(tmp_path, board):
    trial = Trial(tmp_path, 250, "missed_alarm=1", board=board)
    assert trial.absent() == trial.wrong() == []
    assert trial.boots == ["power"]


def test_exceptions_are_logged_within_a_bound(tmp_path):
    trial = Trial(tmp_path, 300, "exception=40")
    assert "simulated fault 1" in trial.notes
    assert len(trial.archive.notes()) <= 10
    assert trial.absent() == trial.wrong() == []


def test_an_exception_that_keeps_coming_ends_in_a_restart(tmp_path):
    trial = Trial(tmp_path, 400, "exception=150")
    assert len(trial.boots) > 1
    assert trial.absent(first=200) == trial.wrong() == []


def test_an_unplugged_sensor_is_a_recorded_gap(tmp_path):
    trial = Trial(tmp_path, 300, "sensor_unplugged=40@130", trace=True)
    assert set(range(131, 169)) <= set(trial.absent()) <= set(range(129, 171))
    assert trial.archive.read()["ghi"].null_count() == len(trial.absent())
    assert 2 + block.FAULTS.index("sensor") in trial.blink_codes(130, 172)


@pytest.mark.parametrize(("damage", "message"), [(1, "deadband must be"), (2, "not a JSON object")])
def test_bad_settings_give_a_code_and_a_message_and_logging_goes_on(tmp_path, damage, message):
    trial = Trial(tmp_path, 200, f"bad_settings={damage}", trace=True)
    assert message in trial.outcome.console and message in trial.notes
    assert trial.blink_codes(10, 200) == {2 + block.FAULTS.index("settings")}
    trial.assert_whole()


@BOARDS
def test_a_low_battery_ends_in_a_clean_stop_and_a_restart(tmp_path, board):
    trial = Trial(tmp_path, 700, "low_battery=300@130", board=board, settings={"battery_low_v": 3.4})
    lost = trial.absent()
    assert "battery" in trial.notes
    assert 145 < lost[0] < 170 and 430 <= lost[-1] < 455
    assert trial.archive.notes()["uptime"][0] == pytest.approx(lost[0], abs=3)  # nothing waited in RAM
    assert len(trial.boots) == 2
    assert trial.outcome.totals["gps_s"] < 450


def test_a_doze_that_the_radio_cuts_short_goes_on_at_once(tmp_path):
    """Under MicroPython 1.25 a Pico W wakes every 64 ms, and still restarts on time."""
    faults = "low_battery=100@30", "soft_timers"
    trial = Trial(tmp_path, 260, *faults, settings={"battery_low_v": 3.4})
    (stopped,), restarted = trial.archive.notes()["uptime"], trial.outcome.of("boot")[1][0]
    assert trial.outcome.totals["dozes"] == pytest.approx((restarted - stopped) / 0.064, rel=0.05)
    assert 130 < restarted < 136


def test_a_missed_alarm_does_not_leave_the_box_asleep(tmp_path):
    trial = Trial(tmp_path, 600, "low_battery=200@130", "missed_alarm=1@250", settings={"battery_low_v": 3.4})
    assert "watchdog" in trial.boots
    assert trial.absent(first=360) == []


@BOARDS
def test_the_watchdog_lets_maintenance_in(tmp_path, board):
    trial = Trial(tmp_path, 650, "maintenance=300@150", board=board)
    assert trial.boots == ["power", "soft", "reset"]
    assert set(trial.absent()) <= set(range(149, 465))


def test_a_box_left_at_the_prompt_goes_back_to_logging(tmp_path):
    trial = Trial(tmp_path, 900, typed={100: "\x03"})
    assert trial.boots == ["power", "watchdog"]
    assert trial.outcome.of("boot")[1][0] == pytest.approx(700, abs=15)
    assert trial.absent(first=730) == []


@BOARDS
def test_health_is_logged(tmp_path, board):
    health = Trial(tmp_path, 130, board=board).archive.health().row(-1, named=True)
    assert health["battery"] == pytest.approx(4.0, abs=0.02)
    assert health["chip_temperature"] == pytest.approx(25, abs=3)
    assert health["satellites"] == 9
    assert health["free_memory"] > 10_000


@BOARDS
def test_the_chips_own_converter_is_right_or_flagged(tmp_path, board):
    settings = {"converter": "adc", "sensitivity_uv": 1000}
    trial = Trial(tmp_path, 250, board=board, settings=settings, sky=lambda second: 3 * second)
    rows = trial.carded.filter(pl.col("second") >= 15)
    doubted = pl.col("flags") & (Flag.CLIPPED | Flag.COARSE) != 0
    assert rows.filter(doubted)["error"].max() > 0
    assert rows.filter(~doubted)["error"].max() < 4
    assert trial.absent() == []
