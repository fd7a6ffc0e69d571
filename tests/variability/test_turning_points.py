import itertools
from fractions import Fraction

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyrabox.core.deadband import Deadband
from pyralog.variability import turning_points
from pyralog.variability.turning_points import TurningPoints

# Small steps against a small deadband make exact ties common.
walks = st.lists(st.integers(-3, 3), min_size=1, max_size=200).map(lambda s: list(itertools.accumulate(s)))


def box_turns(values, width, first=0):
    rule = Deadband(width)
    return [first + n - 1 for n, value in enumerate(values) if rule.add(n, value)]


def defined_turns(values, width):
    turns, start = [], 0
    for end in range(2, len(values)):
        slope = Fraction(values[end] - values[start], end - start)
        if any(abs(values[start] + slope * (n - start) - values[n]) > width for n in range(start + 1, end)):
            turns.append(start := end - 1)
    return turns


@given(walks, st.integers(0, 4), st.integers(4, 12))
def test_chains_agree_with_the_box_and_the_definition(values, width, chain_length):
    turns, _ = TurningPoints(pl.Series(values), width, chain_length=chain_length).cut(0, len(values))
    assert turns == box_turns(values, width) == defined_turns(values, width)


@given(walks, st.integers(0, 4), st.data())
def test_windows_agree_with_the_box_wherever_the_series_is_split(values, width, data):
    split = data.draw(st.integers(0, len(values) - 1))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(turning_points, "_SHORT_RAMP", 1)
        patch.setattr(turning_points, "_FIRST_WINDOW", 2)
        cutter = TurningPoints(pl.Series(values), width)
        before, begun = cutter.cut(0, split + 1)
        after, _ = cutter.cut(split, len(values), begun)
    assert before + after == box_turns(values, width)


@given(walks, st.data())
def test_a_link_is_not_followed_out_of_its_run(values, data):
    first = data.draw(st.integers(0, len(values) - 1))
    stop = data.draw(st.integers(first + 1, len(values)))
    turns, _ = TurningPoints(pl.Series(values), 1, chain_length=6).cut(first, stop)
    assert turns == box_turns(values[first:stop], 1, first)


def test_a_long_series_of_calm_and_storm_at_the_full_range_of_a_box():
    random = np.random.default_rng(1)
    loudness = np.repeat(random.choice([0, 30, 3000], 300), 1000)
    values = (
        np.cumsum(random.normal(size=len(loudness)) * loudness).astype(int).clip(-(2**19), 2**19).tolist()
    )
    assert TurningPoints(pl.Series(values), 5000).cut(0, len(values))[0] == box_turns(values, 5000)
