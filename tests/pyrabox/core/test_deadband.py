from fractions import Fraction
from itertools import accumulate

from hypothesis import given, settings
from hypothesis import strategies as st

from pyrabox.core.deadband import Deadband


def turns_by_definition(times, values, width):
    """Check the chord against every sample between, in exact arithmetic."""
    turns, start = [], 0
    for end in range(2, len(values)):
        slope = Fraction(values[end] - values[start], times[end] - times[start])
        chord = (values[start] + slope * (times[i] - times[start]) for i in range(start + 1, end))
        if any(
            abs(on_chord - value) > width for on_chord, value in zip(chord, values[start + 1 :], strict=False)
        ):
            start = end - 1
            turns.append(start)
    return turns


def turns_found(times, values, width):
    ramps = Deadband(width)
    return [i - 1 for i, sample in enumerate(zip(times, values, strict=True)) if ramps.add(*sample)]


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.integers(1, 3), st.integers(-12, 12)), min_size=1, max_size=80), st.integers(0, 20)
)
def test_the_incremental_form_equals_the_definition(steps, width):
    times, values = (list(accumulate(column)) for column in zip(*steps, strict=True))
    assert turns_found(times, values, width) == turns_by_definition(times, values, width)


def test_exactly_the_deadband_away_is_within():
    assert turns_found([0, 1, 2], [0, 25, 0], 25) == []
    assert turns_found([0, 1, 2], [0, 26, 0], 25) == [1]


def test_a_restart_draws_no_chord_across_the_gap():
    ramps = Deadband(1)
    ramps.add(0, 0)
    ramps.add(1, 0)
    ramps.restart()
    assert [ramps.add(5, 900), ramps.add(6, 900), ramps.add(7, 0)] == [False, False, True]
