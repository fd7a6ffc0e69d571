"""The nowcast of whole real days, against a ridge regression on every sensor's recent past."""

import sys
import time
from itertools import product

import numpy as np

from pyralog.forecast import nowcast
from pyralog.io import ReadOptions, open_data
from pyralog.solar import clear_sky
from tests.conftest import REAL_DATA

LEADS = (10, 30, 60)
LAGS, REFIT = (0, 3, 10, 30), 300
PENALTIES, MEMORIES = (0.03, 0.3, 3), (3600, 86400)


def earlier(values, lag):
    return values[np.clip(np.arange(len(values)) - lag, 0, len(values) - 1)]


def ridges(ghi, clear, lit, lead):
    """Yield the predictions of each setting. Each is fitted again every five minutes, on the past alone."""
    index = (ghi.clip(0) + 20) / (clear[:, None] + 20)
    mean = index.mean(1, keepdims=True)
    terms = np.hstack([*(earlier(index, lag) - mean for lag in LAGS), mean, np.ones_like(mean)])
    weight = (clear / 1000 * lit)[:, None]
    x, y = terms * weight, (earlier(index, -lead) - index) * weight
    starts = range(REFIT, len(ghi), REFIT)
    known = [slice(max(0, start - REFIT - lead), start - lead) for start in starts]
    grams, sides = (np.cumsum([x[rows].T @ each[rows] for rows in known], 0) for each in (x, y))
    for penalty, memory in product(PENALTIES, MEMORIES):
        coming = index.copy()
        for k, start in enumerate(starts):
            old = k - memory // REFIT
            gram, side = (each[k] - (each[old] if old >= 0 else 0) for each in (grams, sides))
            if (size := np.diag(gram)[:-2].mean()) > 1e-9:
                weights = np.linalg.solve(gram + penalty * size * np.eye(len(gram)), side)
                coming[start : start + REFIT] += terms[start : start + REFIT] @ weights
        yield (coming * (earlier(clear, -lead)[:, None] + 20) - 20).clip(0)


def skills(predicted, ghi, lit, lead):
    """Over persistence: of the median station, and of all stations' errors together."""
    own, persistence = (((each[:-lead] - ghi[lead:])[lit[lead:]] ** 2).sum(0) for each in (predicted, ghi))
    return np.median(1 - np.sqrt(own / persistence)), 1 - np.sqrt(own.sum() / persistence.sum())


def compare(path):
    data = open_data(path, ReadOptions(stations=path.with_name(f"{path.name.split('_')[0]}_stations.csv")))
    wide = data.read().pivot("station", index="time", values="ghi").sort("time")
    names, sky = wide.columns[1:], clear_sky(wide.select("time"), data.site())
    ghi, clear, lit = wide[names].to_numpy(), sky["clearsky_ghi"].to_numpy(), sky["zenith"].to_numpy() < 85
    met = True
    for lead in LEADS:
        start = time.process_time()
        predictions = nowcast(data, lead, raw=True).predictions
        seconds = time.process_time() - start
        predicted = predictions.pivot("station", index="time", values="ghi").sort("time")[names].to_numpy()
        own = skills(predicted, ghi, lit, lead)
        peer = np.max([skills(each, ghi, lit, lead) for each in ridges(ghi, clear, lit, lead)], 0)
        met &= bool((own > peer).all())
        print(
            f"{path.name}, {lead} s: median and pooled skill {own[0]:.3f}, {own[1]:.3f}; the best ridge "
            f"{peer[0]:.3f}, {peer[1]:.3f}. Highest {predicted.max():.0f} W/m², measured {ghi.max():.0f}. "
            f"{seconds:.1f} s of CPU"
        )
    return met


def main():
    days = [path for path in sorted(REAL_DATA.glob("network/*")) if "stations" not in path.name]
    if not days:
        print("The real measurements are not in ../shared/data, so there is nothing to nowcast")
    met = [compare(path) for path in days]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
