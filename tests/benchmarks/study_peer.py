"""The same study as a skilled user of pandas, numpy, scipy and pvlib would write it for speed.

It reads only the columns and hours that it needs, holds a day as one array with a row a station, works out
the sun once a minute, and filters all stations at once. It fills holes with straight lines, looks for no
fixed shade and gives no uncertainties: the daily figures come out the same within the benchmark's bounds.
"""

import datetime as dt

import numpy as np
import pandas as pd
import pvlib
import pyarrow.parquet as pq
from pvlib import scaling
from scipy import fft, ndimage, optimize

from pyrabox.core import block

DAY = 86_400


def read_day(folders, start):
    ghi, timed = np.full((len(folders), DAY), np.nan), []
    for row, folder in zip(ghi, folders.values(), strict=True):
        good = True
        for n in (0, 1):
            file = pq.ParquetFile(folder / f"{(start + dt.timedelta(days=n)).date()}.parquet")
            time, values, flags = (
                column.to_numpy() for column in file.read(["time", "ghi", "flags"]).columns
            )
            second = time.view(np.int64) // 1_000_000 - int(start.timestamp())
            own = slice(*np.searchsorted(second, [0, DAY]))
            row[second[own]] = np.where(flags[own] & block.CLIPPED, np.nan, values[own])
            good &= ((flags[own] & block.TIME_CLASS) <= 4).all()
        timed.append(good)
    return ghi, np.array(timed)


def means(values, size):
    return np.nanmean(values.reshape(len(values), -1, size), axis=2)


def false_dips(values, nearest, distances):
    steps = np.diff(values)
    share = steps / np.maximum(np.maximum(values[:, 1:], values[:, :-1]), 30)
    for station, row in np.argwhere((share <= -0.15) & (steps <= -30)):
        rises = np.flatnonzero(share[station, row + 1 : row + 31] >= 0.15)
        if len(rises):
            reach = int(distances[station, nearest[station]].max() / 5) + 10
            if not (
                share[nearest[station], max(0, row - reach) : row + reach] <= share[station, row] / 2
            ).any():
                yield station, slice(row + 1, row + 2 + rises[0])


def obstructed(values, nearest):
    """Half minutes in which a station stays well under its neighbours, while they are calm."""
    blocks = means(values, 30)
    blocks /= np.nanmedian(blocks / np.nanmedian(blocks, axis=0), axis=1, keepdims=True)
    swing = ndimage.maximum_filter1d(blocks, 9) - ndimage.minimum_filter1d(blocks, 9)
    floor = np.nanmin(blocks[nearest], axis=1)
    dark = floor - blocks > np.maximum(0.1 * floor + 25, 3 * np.nanmax(swing[nearest], axis=1))
    return ndimage.binary_opening(dark, np.ones((1, 6))).repeat(30, axis=1)


def stuck(values):
    for station, row in enumerate(values):
        changes = np.flatnonzero(np.diff(row, prepend=np.nan, append=np.nan))
        for run in np.flatnonzero(np.diff(changes) > 60):
            yield station, slice(changes[run], changes[run + 1])


def clock_errors(values, timed, nearest):
    changes = np.diff(values.reshape(len(values), -1, 4).mean(2))
    end = np.convolve(np.abs(changes).sum(0), np.ones(900), "valid").argmax() + 900
    spectra = fft.rfft(changes[:, end - 900 : end], 2048)
    for station in np.flatnonzero(~timed):
        products = fft.irfft(spectra[station] * spectra[nearest[station]].conj())
        yield station, 4 * np.median((products.argmax(axis=1) + 1024) % 2048 - 1024)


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


def quality(values, timed, sun, nearest, distances):
    """Takes the faults out of the daylight's ``values``, in place, and counts them."""
    height = np.cos(np.radians(sun["zenith"].to_numpy())).clip(0) ** 1.2 * sun["dni_extra"].to_numpy()
    impossible = (values < -4) | (values > 1.5 * height + 100)
    counts = {"impossible": impossible.sum(1), "rare": ((values < -2) | (values > 1.2 * height + 50)).sum(1)}
    values[impossible] = np.nan
    at_top = values == np.nanmax(values, axis=1, keepdims=True)
    clipped = at_top & (at_top.sum(1, keepdims=True) >= 5)
    spans = [*stuck(values), *false_dips(values, nearest, distances)]
    for span in spans:
        values[span] = np.nan
    shadowed = obstructed(values, nearest)
    values[clipped | shadowed] = np.nan
    for row in values:
        missing = np.isnan(row)
        row[missing] = np.interp(np.flatnonzero(missing), np.flatnonzero(~missing), row[~missing])
    for station, error in list(clock_errors(values, timed, nearest)):
        if abs(error) > 12:
            values[station] = np.roll(values[station], -round(error))
    return counts | {"clipped": clipped.sum(1), "obstructed": shadowed.sum(1), "spans": len(spans)}


def spread_about_trend(fine, size):
    coarse, at = fine.reshape(len(fine), -1, size).mean(2), np.arange(fine.shape[1])
    middles = at[::size] + (size - 1) / 2
    return [(row - np.interp(at, middles, trend)).std() for row, trend in zip(fine, coarse, strict=True)]


def metrics(values, sky, site):
    every = values.reshape(len(values), -1, 60).mean(2)
    lit = sky["zenith"] < 90
    minutes, sky = pd.DataFrame(every.T, sky.index)[lit], sky[lit]
    clear, typical = sky["clearsky_ghi"], minutes.median(axis=1)
    is_clear, _, scale = pvlib.clearsky.detect_clearsky(typical, clear, return_components=True)
    high, fitted = is_clear & (sky["zenith"] < 75), {}
    if high.sum() > 30:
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
            "delta_std": np.diff(values).std(1),
            "regulation_std": spread_about_trend(every, 10),
            "sub_regulation_std": spread_about_trend(values, 60),
            "gain": blocks.div(blocks.median(axis=1), axis=0).median(),
            **fitted,
        }
    )


def a_value(index, distances):
    """From the correlations of pvlib's modes, made for all stations at once."""
    pairs, measured, slowness, finer = np.triu_indices(len(distances), 1), [], [], index
    for level in range(12):
        coarser = ndimage.uniform_filter1d(index, 2 ** (level + 1), mode="reflect")
        measured.append(np.corrcoef(finer - coarser)[pairs])
        slowness.append(distances[pairs] / 2**level)
        finer = coarser
    measured, slowness = np.concatenate(measured), np.concatenate(slowness)
    cost = lambda a: np.sum((np.exp(-slowness / a) - measured) ** 2)  # noqa: E731
    return optimize.minimize_scalar(cost, bounds=(0.05, 200), method="bounded").x


def study(folders, positions, site, starts, plant, point):
    """A row a day, as `run_study` gives."""
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)
    nearest = distances.argsort(axis=1)[:, 1:5]
    place, rows = pvlib.location.Location(site.latitude, site.longitude, altitude=site.altitude), []
    for start in starts:
        middles = pd.date_range(start + dt.timedelta(seconds=30), periods=1440, freq="min")
        sky = place.get_solarposition(middles, method="ephemeris")  # pvlib's quick one
        extra = pvlib.irradiance.get_extra_radiation(middles)
        clear = place.get_clearsky(middles, solar_position=sky, dni_extra=extra, linke_turbidity=2.6)["ghi"]
        sky = sky[["zenith", "azimuth"]].assign(dni_extra=extra, clearsky_ghi=clear)
        first, last = np.flatnonzero(sky["zenith"] < 91)[[0, -1]] // 10 * 10 + [0, 10]
        sky, seconds = sky.iloc[first:last], np.arange((last - first) * 60)
        sun = pd.DataFrame({name: np.interp(seconds, seconds[::60] + 29.5, sky[name]) for name in sky})
        ghi, timed = read_day(folders, start)
        values = ghi[:, first * 60 : last * 60].copy()
        counts = quality(values, timed, sun, nearest, distances)
        table = metrics(values, sky, site)
        lit = slice(*np.flatnonzero(sun["clearsky_ghi"] > 50)[[0, -1]])
        clear = sun["clearsky_ghi"].to_numpy()[lit]
        index = values[:, lit] / clear
        a = a_value(index, distances)
        smoothed = scaling.wvm(index[list(folders).index(point)], plant, 2 * a, dt=1)[0] * clear
        rows.append(
            {**table.median(), "a_value": a, "plant_delta_std": np.diff(smoothed).std(), "counts": counts}
        )
    return pd.DataFrame(rows)
