import random

import pytest

from pyrabox.core.block import HOLDOVER, NO_PPS, TIME_CLASS, UNCONFIRMED, UNSTAMPED
from tests.pyrabox.core.bench import Bench


def trusted(stamps):
    return [s for s in stamps if s.flags & TIME_CLASS != UNSTAMPED and not s.flags & UNCONFIRMED]


def assert_honest(bench, stamps):
    """No stamp is further out than its class says, unless it is flagged as unconfirmed."""
    assert trusted(stamps)
    assert [s for s in trusted(stamps) if abs(bench.error_s(s)) > s.bound_s] == []


def locked(seconds=60, **conditions):
    bench = Bench(**conditions)
    bench.run(seconds)
    return bench


@pytest.mark.parametrize(("prompt", "bound_s"), [(True, 0.001), (False, 0.02)])
@pytest.mark.parametrize("ppm", [-90, 0, 30, 90])
@pytest.mark.parametrize("seed", range(3))
def test_it_locks_and_learns_the_rate_across_tick_wraps(prompt, bound_s, ppm, seed):
    bench = Bench(prompt=prompt, ppm=ppm, seed=seed)
    stamps = bench.run(1200)
    assert_honest(bench, stamps)
    assert {s.bound_s for s in stamps[15:]} == {bound_s}
    assert trusted(stamps[15:]) == stamps[15:]
    assert bench.clock.phase.rate_ppb == pytest.approx(ppm * 1000, abs=400)


@pytest.mark.parametrize(("prompt", "swing_phase"), [(True, 0), (False, 3.14)])
def test_a_day_of_holdover_from_the_worst_moment_of_the_swing(prompt, swing_phase):
    bench = locked(1200, prompt=prompt, ppm=30, swing_ppm=2, swing_phase=swing_phase)
    bench.fix = False
    stamps = bench.run(86400)[1:]
    assert 0.1 < max(abs(bench.error_s(s)) for s in stamps) < 0.25
    assert all(s.flags & HOLDOVER for s in stamps)
    bench.fix = True
    after = bench.run(30)
    assert_honest(bench, stamps + after)
    assert after[-1].flags == (0 if prompt else 1)


def test_before_the_first_fix_only_the_uptime_counts():
    bench = Bench(ppm=0)
    bench.fix = False
    assert {s.flags for s in bench.run(100)} == {UNSTAMPED}
    assert bench.clock.uptime_s == 99


@pytest.mark.parametrize("delay", [0.05, 0.3, 0.6, 0.9])
def test_without_pulses_the_stamps_say_what_it_costs(delay):
    bench = Bench()
    bench.pulses, bench.sentence_delay = False, delay
    stamps = bench.run(300)
    assert_honest(bench, stamps)
    assert all(s.flags & NO_PPS and s.bound_s == 1 for s in trusted(stamps[30:]))
    bench.pulses = True
    stamps = bench.run(30)
    assert_honest(bench, stamps)
    assert stamps[-1].flags == 0


@pytest.mark.parametrize("says_so", [False, None])
def test_a_stale_leap_count_is_flagged_until_it_is_heard(says_so):
    bench = Bench()
    bench.label_error, bench.leap_count_known = 3, says_so
    assert trusted(bench.run(750)) == []
    bench.label_error, bench.leap_count_known = 0, None if says_so is None else True
    assert_honest(bench, bench.run(60))


@pytest.mark.parametrize("error", [1, 3, -7168 * 86400, 86400])
def test_a_confirmed_clock_does_not_follow_a_receiver_that_jumps(error):
    bench = locked()
    bench.label_error = error
    stamps = bench.run(700)
    assert max(abs(bench.error_s(s)) for s in stamps) < 0.001
    assert trusted(stamps[1:]) == []
    bench.label_error = 0
    assert bench.run(10)[-1].flags == 0


def test_a_receiver_that_insists_wins_in_the_end():
    bench = locked()
    bench.label_error = 5
    assert round(bench.error_s(bench.run(800)[-1])) == 5


@pytest.mark.parametrize("label", [86400, 86399, None])
def test_a_leap_second_however_the_receiver_names_it(label):
    bench = Bench("2016-12-31T23:58:00")
    bench.leap_at, bench.leap_label = 120, label
    stamps = bench.run(150)
    assert_honest(bench, stamps)
    assert stamps[-1].flags == 0
    assert sum(s.second == 86400 for s in stamps) == (label == 86400)


def test_a_leap_second_during_holdover_is_flagged():
    bench = locked(start="2016-12-31T23:58:00")
    bench.leap_at, bench.fix = 120, False
    stamps = bench.run(200)
    bench.fix = True
    stamps += bench.run(20)
    assert_honest(bench, stamps)
    assert stamps[-1].flags == 0


def test_a_new_year_without_a_leap_second_is_in_doubt_for_two_seconds():
    stamps = locked(start="2024-12-31T23:58:00").run(120)
    assert [s.second for s in stamps if s.flags] == [0, 1]


@pytest.mark.parametrize("prompt", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_false_and_missing_pulses_and_lost_sentences(prompt, seed):
    bench, chance = Bench(prompt=prompt, seed=seed), random.Random(seed)
    stamps = []
    for _ in range(900):
        bench.pulses, bench.sentences = chance.random() > 0.2, chance.random() > 0.2
        bench.false_pulses = [chance.random() for _ in range(chance.choice([0, 0, 1, 2, 7]))]
        stamps += bench.run(1)
    assert_honest(bench, stamps)
    assert max(abs(bench.error_s(s)) for s in stamps[200:]) < (0.001 if prompt else 0.02)


def test_a_second_train_of_pulses_does_not_capture_a_locked_clock():
    bench = locked()
    bench.false_pulses = [0.1]
    stamps = bench.run(60)
    bench.pulses = False
    stamps += bench.run(2)
    bench.pulses = True
    stamps += bench.run(60)
    assert_honest(bench, stamps)
    assert abs(bench.error_s(stamps[-1])) < 0.001


def test_two_trains_of_pulses_from_the_start_are_both_distrusted():
    bench = Bench()
    bench.false_pulses = [0.37]
    stamps = bench.run(60)
    assert_honest(bench, stamps)
    assert stamps[-1].flags & NO_PPS


def test_it_locks_with_every_third_pulse_missing():
    bench, stamps = Bench(), []
    for second in range(60):
        bench.pulses = second % 3 > 0
        stamps += bench.run(1)
    assert_honest(bench, stamps)
    assert {s.flags for s in stamps[30:]} == {0, HOLDOVER}
