"""Greenwood's grid searched point by point in numpy: the oracle of the tests and the benchmark's peer."""

import numpy as np

EXPONENTS = np.arange(301) / 100
SLOPES = np.arange(101) / 100


def _by_day(rows):
    """Each column as a days-by-hours array, padded with hours that have no sun."""
    day = np.unique(rows["day"].to_numpy(), return_inverse=True)[1]
    hour = np.arange(len(day)) - np.searchsorted(day, day)
    arrays = np.zeros((4, day.max() + 1, hour.max() + 1))
    arrays[:, day, hour] = rows["clear", "measured", "cloud", "humidity"].to_numpy().T
    return arrays


def _terms(rows):
    clear, measured, cloud, humidity = _by_day(rows)
    powers = EXPONENTS[:, None, None]
    return (clear - measured).sum(1), clear * cloud**powers, humidity**powers


def every_point(rows):
    """The mean squared daily error at all 9.15 million points, indexed by B, C and b."""
    shortfall, clouds, humidities = _terms(rows)
    squares = np.empty((301, 301, 101))
    for i, cloud in enumerate(clouds):
        for j, daily in enumerate(np.einsum("dh,cdh->cd", cloud, humidities)):
            errors = shortfall - SLOPES[:, None] * daily
            squares[i, j] = np.einsum("bd,bd->b", errors, errors)
    return squares / len(shortfall)


def expanded_square(rows):
    """The same array, with the square multiplied out so that b needs no pass over the days."""
    shortfall, clouds, humidities = _terms(rows)
    cross, square = np.zeros((2, 301, 301))
    for day, value in enumerate(shortfall):
        daily = clouds[:, day] @ humidities[:, day].T
        cross += value * daily
        square += daily * daily
    squares = shortfall @ shortfall + SLOPES * (SLOPES * square[..., None] - 2 * cross[..., None])
    return squares / len(shortfall)


def optimum(squares):
    """b, B and C of the least entry."""
    i, j, k = np.unravel_index(squares.argmin(), squares.shape)
    return SLOPES[k], EXPONENTS[i], EXPONENTS[j]
