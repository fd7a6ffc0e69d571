"""The lowest peak that a battery can reach, as a linear program."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog


def lowest_peak(net, hours, battery, stored=0.0):
    """The unknowns are each step's charging, discharging and energy at its end, and then the peak."""
    count, spans = len(net), sparse.diags(np.broadcast_to(hours, len(net)).astype(float))
    one, none = sparse.eye(count), sparse.csr_matrix((count, count))
    balance = [
        -spans * battery.one_way,
        spans / battery.one_way,
        one - sparse.eye(count, k=-1),
        np.zeros((count, 1)),
    ]
    return linprog(
        [0] * 3 * count + [1],
        sparse.hstack([one, -one, none, -np.ones((count, 1))]),
        -np.asarray(net),
        sparse.hstack(balance),
        [stored] + [0] * (count - 1),
        bounds=[(0, battery.power_kw)] * 2 * count + [(0, battery.usable_kwh)] * count + [(0, None)],
    ).fun
