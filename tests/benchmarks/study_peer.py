"""The same study as a careful user would write it with pandas, numpy, scipy and pvlib.

It reads the archive's Parquet files, holds a day as one wide array, works out the sun once for the site, and
drops the night early. With ``short_cuts`` it fills holes with straight lines, and fits no tilt or turbidity.
Either way it does less than Pyralog: it looks for no shade, and gives no uncertainties.
"""

import datetime as dt

import numpy as np
import pandas as pd
import pvlib
from numpy.lib.stride_tricks import sliding_window_view
from pvlib import scaling
from scipy import fft, optimize

from pyrabox.core import block


def read_day(folders, start):
    index = pd.date_range(start, periods=86_400, freq="s", unit="us")
    ghi, timed = {}, []
    for name, folder in folders.items():
        files = [folder / f"{(start + dt.timedelta(days=n)).date()}.parquet" for n in (0, 1)]
        rows = pd.concat(pd.read_parquet(file, columns=["time", "ghi", "flags"]) for file in files)
        rows = rows.set_index("time").loc[index[0] : index[-1]]
        ghi[name] = rows["ghi"].where(rows["flags"] & block.CLIPPED == 0)
        timed.append(((rows["flags"] & block.TIME_CLASS) <= 4).all())
    return pd.DataFrame(ghi).reindex(index), np.array(timed)


def false_dips(values, nearest, distances):
    steps = np.diff(values, axis=0)
    share = steps / np.maximum(np.maximum(values[1:], values[:-1]), 30)
    for row, station in np.argwhere((share <= -0.15) & (steps <= -30)):
        rises = np.flatnonzero(share[row + 1 : row + 31, station] >= 0.15)
        reach = int(distances[station, nearest[station]].max() / 5) + 10
        around = share[max(0, row - reach) : row + reach, nearest[station]]
        if len(rises) and not (around <= share[row, station] / 2).any():
            yield slice(row + 1, row + 2 + rises[0]), station


def clock_errors(ghi, timed, nearest):
    changes = ghi.resample("4s").mean().diff().fillna(0)
    end = changes.abs().sum(axis=1).rolling(900).sum().argmax()
    spectra = fft.rfft(changes.iloc[end - 899 : end + 1].to_numpy(), 2048, axis=0)
    for station in np.flatnonzero(~timed):
        products = fft.irfft(spectra[:, [station]] * spectra[:, nearest[station]].conj(), axis=0)
        yield station, 4 * np.median((products.argmax(axis=0) + 1024) % 2048 - 1024)


def markov_path(steps, station, others, first, stop, change):
    """A hole's expected steps, by a chain of 17 states that sees the neighbours at their best delays."""
    around = np.nan_to_num(steps[first - 105 : stop + 105, [station, *others]])
    count, top = stop - first + 1, max(np.abs(around).max(), 1e-3)
    levels = np.sinh(np.linspace(-3.5, 3.5, 17)) / np.sinh(3.5) * top
    states = np.searchsorted((levels[1:] + levels[:-1]) / 2, around)
    odds = np.bincount((states[:-1] * 17 + states[1:]).ravel(), minlength=289).reshape(17, 17) + 0.1
    odds /= odds.sum(1, keepdims=True)
    own, views = around[92 : 116 + count, 0], sliding_window_view(around[47 : 161 + count, 1:], 24 + count, 0)
    misfit = ((views - own) ** 2)[..., np.r_[:12, -12:0]].mean(2) + 1e-6
    best, weights = views[misfit.argmin(0), np.arange(len(others)), 12:-12], misfit.min(0) ** -2.0
    seen, variance = weights @ best / weights.sum(), 8 * misfit.min() + (np.gradient(levels) / 2) ** 2
    likely = np.exp(-((seen[:, None] - levels) ** 2) / (2 * variance)) + 1e-9
    forward, backward = likely.copy(), np.ones_like(likely)
    for n in range(1, count):
        forward[n] *= forward[n - 1] @ odds / forward[n - 1].sum()
        backward[-1 - n] = odds @ (backward[-n] * likely[-n]) / backward[-n].sum()
    both = forward * backward
    path = both @ levels / both.sum(1)
    return np.cumsum(path + (change - path.sum()) / count)[:-1]


def fill_holes(values, nearest):
    steps, edges = np.diff(values, axis=0), np.diff(np.isnan(values).T.astype(np.int8))
    for station, row in enumerate(edges):
        stops = np.flatnonzero(row == -1) + 1
        for first in np.flatnonzero(row == 1) + 1:
            stop = stops[stops > first][:1].sum()
            if 1 < stop - first <= 30 and first > 105 and stop < len(steps) - 105:
                before, after = values[first - 1, station], values[stop, station]
                path = markov_path(steps, station, nearest[station], first, stop, after - before)
                values[first:stop, station] = before + path


def tilts(blocks, sky):
    """Each station's lean east and north against the network's median, in clear blocks."""
    slope, azimuth = np.tan(np.radians(sky["zenith"])), np.radians(sky["azimuth"])
    terms = np.column_stack([np.ones(len(sky)), slope * np.sin(azimuth), slope * np.cos(azimuth)])
    ratios = np.log(blocks.div(blocks.median(axis=1), axis=0)).fillna(0)
    return np.linalg.lstsq(terms, ratios.to_numpy())[0][1:]


def turbidity(ghi, sky, site):
    airmass = pvlib.atmosphere.get_absolute_airmass(
        pvlib.atmosphere.get_relative_airmass(sky["zenith"].to_numpy()),
        pvlib.atmosphere.alt2pres(site.altitude),
    )

    def misfit(fitted):
        clear = pvlib.clearsky.ineichen(
            sky["zenith"].to_numpy(), airmass, fitted[0], site.altitude, sky["dni_extra"].to_numpy()
        )
        return fitted[1] * clear["ghi"] - ghi.to_numpy()

    return optimize.least_squares(misfit, [3, 1]).x


def quality(ghi, timed, sun, nearest, distances, short_cuts):
    height = (np.cos(np.radians(sun["zenith"])).clip(0) ** 1.2 * sun["dni_extra"]).to_numpy()[:, None]
    values = ghi.to_numpy(copy=True)
    impossible = (values < -4) | (values > 1.5 * height + 100)
    counts = {"impossible": impossible.sum(0), "rare": ((values < -2) | (values > 1.2 * height + 50)).sum(0)}
    values[impossible] = np.nan
    day = (sun["zenith"] < 91).to_numpy()
    values, index = values[day], ghi.index[day]
    same = np.cumsum(values[1:] == values[:-1], axis=0)
    stuck = same[60:] - same[:-60] == 60
    values[61:][stuck] = np.nan
    at_top = values == np.nanmax(values, axis=0)
    clipped = at_top & (at_top.sum(0) >= 5)
    values[clipped] = np.nan
    dips = list(false_dips(values, nearest, distances))
    for dip in dips:
        values[dip] = np.nan
    if not short_cuts:
        fill_holes(values, nearest)
    clean = pd.DataFrame(values, index, ghi.columns).interpolate(limit=30, limit_area="inside")
    for station, error in clock_errors(clean, timed, nearest):
        if abs(error) > 12:
            clean.iloc[:, station] = clean.iloc[:, station].shift(-round(error))
    return clean, counts | {"stuck": stuck.sum(0), "clipped": clipped.sum(0), "dips": len(dips)}


def less_trend(fine, period):
    coarse = fine.resample(period).mean()
    middles = (coarse.index + pd.Timedelta(period) / 2).asi8
    return fine - np.column_stack([np.interp(fine.index.asi8, middles, coarse[name]) for name in fine])


def metrics(ghi, sun, site, short_cuts):
    minutes, sky = ghi.resample("1min").mean(), sun.loc[ghi.index].resample("1min").mean()
    minutes, sky = minutes[sky["zenith"] < 90], sky[sky["zenith"] < 90]
    clear, typical = sky["clearsky_ghi"], minutes.median(axis=1)
    is_clear, _, scale = pvlib.clearsky.detect_clearsky(typical, clear, return_components=True)
    high, fitted = is_clear & (sky["zenith"] < 75), {}
    if not short_cuts and high.sum() > 30:
        fitted["turbidity"] = turbidity(typical[high], sky[high], site)[0]
        fitted["tilt"] = np.degrees(np.hypot(*tilts(minutes[high], sky[high])))
    deltas, blocks = minutes.diff(), minutes.resample("5min").mean()
    return pd.DataFrame(
        {
            "vi": np.hypot(deltas, 1).sum() / np.hypot(scale * clear.diff(), 1).sum(),
            "darr": deltas.abs().sum() / 1000,
            "nvi": deltas.std() / minutes.mean(),
            "clearsky_index": minutes.sum() / (scale * clear.sum()),
            "clearness_index": minutes.sum() / (sky["dni_extra"] * np.cos(np.radians(sky["zenith"]))).sum(),
            "delta_std": ghi.diff().std(),
            "regulation_std": less_trend(minutes, "10min").std(),
            "sub_regulation_std": less_trend(ghi, "1min").std(),
            "gain": blocks.div(blocks.median(axis=1), axis=0).median(),
            **fitted,
        }
    )


def a_value(index, distances):
    modes, scales = zip(*(scaling._compute_wavelet(index[name].to_numpy(), 1) for name in index), strict=True)
    pairs = np.triu_indices(len(distances), 1)
    levels = range(len(scales[0]) - 1)
    measured = np.concatenate([np.corrcoef([mode[level] for mode in modes])[pairs] for level in levels])
    slowness = np.concatenate([distances[pairs] / scales[0][level] for level in levels])
    cost = lambda a: np.sum((np.exp(-slowness / a) - measured) ** 2)  # noqa: E731
    return optimize.minimize_scalar(cost, bounds=(0.05, 200), method="bounded").x


def study(folders, positions, site, starts, plant, point, short_cuts):
    """A row a day, as `run_study` gives."""
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    nearest = distances.argsort(axis=1)[:, 1:5]
    place, rows = pvlib.location.Location(site.latitude, site.longitude, altitude=site.altitude), []
    for start in starts:
        ghi, timed = read_day(folders, start)
        sun = place.get_solarposition(ghi.index, method="ephemeris")  # pvlib's quick one
        extra = pvlib.irradiance.get_extra_radiation(ghi.index)
        clear = place.get_clearsky(ghi.index, solar_position=sun, dni_extra=extra, linke_turbidity=2.6)["ghi"]
        sun = sun[["zenith", "azimuth"]].assign(dni_extra=extra, clearsky_ghi=clear)
        ghi, counts = quality(ghi, timed, sun, nearest, distances, short_cuts)
        table = metrics(ghi, sun, site, short_cuts)
        clear = clear[clear > 50]
        index = ghi.loc[clear.index].div(clear, axis=0).ffill().bfill()
        a = a_value(index, distances)
        smoothed = scaling.wvm(index[point], plant, 2 * a, dt=1)[0] * clear.to_numpy()
        rows.append(
            {**table.median(), "a_value": a, "plant_delta_std": np.diff(smoothed).std(), "counts": counts}
        )
    return pd.DataFrame(rows)
