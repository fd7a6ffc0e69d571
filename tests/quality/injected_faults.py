"""Inject each fault into real measurements, and count what `check` finds.

    python -m tests.quality.injected_faults [SEED]

prints those tables of docs/figures/quality.md. A false alarm is a run of flagged samples, or a station's
finding, that was neither injected nor there in the untouched data. Those that were there are counted apart.
"""

import datetime as dt
import functools
import sys
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import pvlib

from pyralog import PyralogWarning
from pyralog.cli.output import show_table
from pyralog.io import ReadOptions, Site, open_data
from pyralog.quality import Quality, check_quality, checked_days
from pyralog.solar import solar_position

DATA = Path(__file__).parents[3] / "shared" / "data"
LYNGBY = Site(55.79064, 12.52505, 50)
SHADOW = Quality.FALSE_DIP | Quality.OBSTRUCTED
SOURCES = {
    "Melpitz": ("network/melpitz_1s.csv", ReadOptions(stations=DATA / "network/melpitz_stations.csv")),
    "Livermore": ("point/livermore_2s.csv", ReadOptions(site=Site(37.676208, -121.703118, 200))),
    "Lyngby": ("components/lyngby_1min.csv.gz", ReadOptions(site=LYNGBY)),
    "Golden": ("components/golden_poa_1min.csv", ReadOptions(site=Site(39.742, -105.18, 1829))),
    "Sacramento": ("point/sacramento_shaded_1min.csv.gz", ReadOptions(site=Site(38.425, -121.4384))),
    "Penn State": (
        "components/penn_state_satellite_15min.csv.gz",
        ReadOptions(site=Site(40.72012, -77.93085, 376), label="end"),
    ),
}


@dataclass
class Score:
    fault: str
    data: str
    injected: int
    found: int
    false_alarms: int
    error: str = ""


@functools.cache
def measured(source):
    file, options = SOURCES[source]
    return open_data(DATA / file, options).read()


def opened(source, frame):
    with warnings.catch_warnings(action="ignore", category=PyralogWarning):  # of the injected clock errors
        return open_data(frame, SOURCES[source][1])


def checked(source, frame, repair=()):
    data = opened(source, frame)
    report = check_quality(data, cache=False)
    return report, pl.concat(checked_days(data, report, repair=repair)).sort("station", "time")


@functools.cache
def untouched(source):
    return checked(source, measured(source).select("time", "station", "ghi"))


def runs(mask):
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return [slice(first, stop) for first, stop in edges.reshape(-1, 2)]


def bright_spans(source, random, count, shortest, longest):
    """Spans in daylight, of one station each, that keep clear of each other and of the data's own faults."""
    frame, before = measured(source), untouched(source)[1]
    free = (frame["ghi"].fill_null(0).to_numpy() > 100) & (before["usable"].to_numpy() == 1)
    station, spans = frame["station"].rle_id().to_numpy(), []
    while len(spans) < count:
        first = random.integers(40, len(frame) - longest - 40)
        span = slice(first, first + random.integers(shortest, longest + 1))
        around = slice(span.start - 5, span.stop + 5)
        if free[around].all() and station[around.start] == station[around.stop]:
            spans.append(span)
            free[span.start - 35 : span.stop + 35] = False
    return spans


def score_samples(fault, source, ghi, spans, flag):
    """A span is found if nine tenths of it is flagged. Any other new fault is a false alarm."""
    _, rows = checked(
        source, measured(source).select("time", "station", ghi=pl.Series(ghi, nan_to_null=True))
    )
    faults = int(Quality.IMPOSSIBLE | Quality.STUCK | Quality.CLIPPED | SHADOW)
    quality = rows["quality"].to_numpy()
    known = untouched(source)[1]["quality"].to_numpy() & faults != 0
    for span in spans:
        known[span] = True
    found = sum((quality[span] & int(flag) != 0).mean() >= 0.9 for span in spans)
    return Score(
        fault,
        source,
        len(spans),
        int(found),
        sum(not known[run].any() for run in runs(quality & faults != 0)),
    )


def ghi_of(source):
    return measured(source)["ghi"].to_numpy().copy()


def impossible(random):
    ghi, spans = ghi_of("Melpitz"), bright_spans("Melpitz", random, 100, 1, 5)
    for span in spans:
        ghi[span] = random.choice([random.uniform(1500, 2500), random.uniform(-90, -10)])
    return [score_samples("impossible, 1 to 5 s", "Melpitz", ghi, spans, Quality.IMPOSSIBLE)]


def stuck(random):
    scores = []
    for source, count, shortest, longest, words in [
        ("Melpitz", 40, 60, 300, "1 to 5 min"),
        ("Melpitz", 20, 300, 1200, "5 to 20 min"),
        ("Lyngby", 60, 10, 120, "10 to 120 min"),
    ]:
        ghi, spans = ghi_of(source), bright_spans(source, random, count, shortest, longest)
        for span in spans:
            ghi[span] = ghi[span.start]
        scores.append(score_samples(f"stuck, {words}", source, ghi, spans, Quality.STUCK | Quality.CLIPPED))
    return scores


def clipped(random):
    scores = []
    for source, unit in [("Melpitz", pl.col("station")), ("Lyngby", pl.col("time").dt.date())]:
        ghi, spans, units = ghi_of(source), [], measured(source).select(unit.rle_id()).to_series().to_numpy()
        for chosen in random.choice(units.max(), 20, replace=False):
            rows = np.flatnonzero((units == chosen) & (ghi > 50))
            ceiling = round(np.quantile(ghi[rows], random.uniform(0.7, 0.97)), 1)
            spans.append(rows[ghi[rows] >= ceiling])
            ghi[spans[-1]] = ceiling
        scores.append(score_samples("clipped, top 3 to 30 %", source, ghi, spans, Quality.CLIPPED))
    return scores


def false_dips(random):
    scores = []
    for shallowest, deepest in [(0.2, 0.5), (0.5, 1.0)]:
        ghi, spans = ghi_of("Melpitz"), bright_spans("Melpitz", random, 100, 1, 30)
        for span in spans:
            ghi[span] *= 1 - random.uniform(shallowest, deepest)
        words = f"false dip, {shallowest * 100:.0f} to {deepest * 100:.0f} % deep"
        scores.append(score_samples(words, "Melpitz", ghi, spans, SHADOW))
    # At that rate, one dip in four has another at a neighbour, and the two pass for a cloud.
    ghi, spans, time = ghi_of("Melpitz"), [], measured("Melpitz")["time"]
    for span in bright_spans("Melpitz", random, 300, 1, 30):
        if all(abs(time[int(span.start)] - time[int(other.start)]).total_seconds() > 130 for other in spans):
            spans.append(span)
            ghi[span] *= 1 - random.uniform(0.2, 1)
    scores.append(score_samples("false dip, one at a time", "Melpitz", ghi, spans, SHADOW))
    return scores


def score_stations(fault, data, report, kinds, truth, errors, unit):
    """``errors`` has the estimate less the truth for each injected station."""
    slow = report.findings.filter(pl.col("fault").is_in(["clock", "tilt", "gain", "drift"]))
    hit = set(slow.filter(pl.col("fault").is_in(kinds))["station"]) & set(truth)
    false_alarms = len(slow.filter(~pl.col("station").is_in(list(truth))))
    worst = f"within {max(abs(errors[name]) for name in hit):.1f} {unit}" if hit else ""
    return Score(fault, data, len(truth), len(hit), false_alarms, worst)


def column(report, name):
    return dict(report.stations.select("station", pl.col(name).fill_null(0)).rows())


def signed(random, low, high):
    return random.uniform(low, high) * random.choice([-1, 1])


def clock_by_neighbours(random):
    frame, scores = measured("Melpitz"), []
    for least, most in [(5, 20), (20, 150), (150, 900)]:
        chosen = random.choice(frame["station"].unique().sort(), 8, replace=False)
        truth = {name: round(signed(random, least, most)) for name in chosen}
        late = pl.duration(seconds=pl.col("station").replace_strict(truth, default=0))
        report = check_quality(opened("Melpitz", frame.with_columns(pl.col("time") + late)), cache=False)
        errors = {name: column(report, "clock_error")[name] - error for name, error in truth.items()}
        scores.append(
            score_stations(f"clock, {least} to {most} s", "Melpitz", report, ["clock"], truth, errors, "s")
        )
    return scores


def clock_by_sun(random):
    """Shifts a lone station's whole record. Counts days, and false alarms on the untouched record."""
    scores = []
    for source, minutes in [
        ("Sacramento", 15),
        ("Golden", 10),
        ("Lyngby", 20),
        ("Livermore", 20),
        ("Penn State", 60),
    ]:
        late = dt.timedelta(minutes=minutes * int(random.choice([-1, 1])))
        frame = measured(source).select(pl.col("time") + late, "station", "ghi")
        days = check_quality(opened(source, frame), cache=False).days.drop_nulls("clock_error")
        found = days.filter(pl.col("clock_error") != 0)["clock_error"] - late.total_seconds()
        false_alarms = (untouched(source)[0].days["clock_error"] != 0).sum()
        worst = f"within {found.abs().max() / 60:.1f} min" if len(found) else ""
        scores.append(
            Score(
                f"clock by the sun, {minutes} min (days)", source, len(days), len(found), false_alarms, worst
            )
        )
    return scores


def leaning(tilt, azimuth):
    """Lyngby's ghi as a tilted sensor would read it: pvlib's Perez model on the measured components."""
    rows = solar_position(measured("Lyngby"), LYNGBY)
    zenith, sun, extra, ghi, dni, dhi = (
        rows[name].to_numpy() for name in ("zenith", "azimuth", "dni_extra", "ghi", "dni", "dhi")
    )
    with np.errstate(all="ignore"):
        plane, level = (
            pvlib.irradiance.get_total_irradiance(
                angle, azimuth, zenith, sun, dni, ghi, dhi, extra, model="perez"
            )["poa_global"]
            for angle in (tilt, 0)
        )
        return ghi * np.where((zenith < 85) & (level > 5), plane / level, 1)


def made_network(random, series, days):
    """Stations that see their ``series`` up to a minute early or late, with their own gain and noise."""
    frames, time = [], measured("Lyngby")["time"][: days * 1440]
    for name, ghi in series.items():
        seen = np.interp(np.arange(len(time)) + random.uniform(-1, 1), np.arange(len(ghi)), ghi)
        ghi = seen * random.normal(1, 0.01) * random.normal(1, 0.005, len(time))
        frames.append(
            pl.DataFrame({"time": time, "station": name, "ghi": pl.Series(ghi.round(1), nan_to_null=True)})
        )
    return pl.concat(frames)


def tilt_error(report, name, tilt, azimuth):
    found = column(report, "tilt")[name] * np.exp(1j * np.radians(column(report, "tilt_azimuth")[name]))
    return abs(found - tilt * np.exp(1j * np.radians(azimuth)))


def tilt_in_a_network(random):
    truth = {f"tilted{n}": (random.uniform(1.5, 6), random.uniform(0, 360)) for n in range(5)}
    series = {f"level{n}": ghi_of("Lyngby") for n in range(9)} | {
        name: leaning(*lean) for name, lean in truth.items()
    }
    report = check_quality(opened("Lyngby", made_network(random, series, 45)), cache=False)
    errors = {name: tilt_error(report, name, *lean) for name, lean in truth.items()}
    return [score_stations("tilt, 1.5 to 6°", "made network", report, ["tilt"], truth, errors, "°")]


def tilt_alone(random):
    scores = []
    for others, words, azimuths in [
        (["dni", "dhi"], "tilt, 3 to 6°, by dni and dhi", random.uniform(0, 360, 3)),
        ([], "tilt, 3 to 6° east or west, by the clear sky", [90, 270, 90]),
    ]:
        frame, errors = measured("Lyngby").select("time", "station", "ghi", *others), []
        for azimuth in azimuths:
            tilt = random.uniform(3, 6)
            tilted = frame.with_columns(ghi=pl.Series(leaning(tilt, azimuth), nan_to_null=True))
            report = check_quality(opened("Lyngby", tilted), cache=False)
            if report.stations["tilted"][0]:
                errors.append(tilt_error(report, frame["station"][0], tilt, azimuth))
        false_alarms = check_quality(opened("Lyngby", frame), cache=False).stations["tilted"].sum()
        scores.append(
            Score(words, "Lyngby", 3, len(errors), false_alarms, f"within {max(errors, default=0):.1f} °")
        )
    return scores


def drift(random):
    days, ghi = 45, ghi_of("Lyngby")
    truth = {f"drifting{n}": signed(random, 0.03, 0.1) for n in range(5)}
    age = np.arange(len(ghi)) / (days * 1440)
    series = {f"steady{n}": ghi for n in range(9)} | {
        name: ghi * (1 + change * age) for name, change in truth.items()
    }
    report = check_quality(opened("Lyngby", made_network(random, series, days)), cache=False)
    errors = {name: 100 * (column(report, "drift")[name] - change) for name, change in truth.items()}
    return [
        score_stations("drift, 3 to 10 % in 45 days", "made network", report, ["drift"], truth, errors, "%")
    ]


def gain(random):
    frame = measured("Melpitz")
    truth = {
        name: 1 + signed(random, 0.1, 0.25)
        for name in random.choice(frame["station"].unique().sort(), 10, False)
    }
    scaled = frame.with_columns(pl.col("ghi") * pl.col("station").replace_strict(truth, default=1.0))
    report = check_quality(opened("Melpitz", scaled), cache=False)
    errors = {name: 100 * (column(report, "gain")[name] - factor) for name, factor in truth.items()}
    return [score_stations("gain, 10 to 25 % off", "Melpitz", report, ["gain"], truth, errors, "%")]


def filling(random, lengths=((1, 1), (2, 5), (6, 15), (16, 30))):
    """The RMSE in W/m² of the fills of holes cut in Melpitz, beside that of a straight line."""
    table = []
    for shortest, longest in lengths:
        truth, spans = ghi_of("Melpitz"), bright_spans("Melpitz", random, 200, shortest, longest)
        cut = np.zeros(len(truth), bool)
        for span in spans:
            cut[span] = True
        _, rows = checked("Melpitz", measured("Melpitz").filter(~cut), "holes")
        rows = (
            measured("Melpitz")
            .select("time", "station")
            .join(rows, ["time", "station"], "left", maintain_order="left")
        )
        cut &= rows["ghi"].is_not_null().to_numpy()  # a hole beside a fault stays open
        line = np.interp(np.flatnonzero(cut), np.flatnonzero(~cut), truth[~cut])
        fill, straight = (
            np.sqrt(np.mean((made - truth[cut]) ** 2)) for made in (rows["ghi"].to_numpy()[cut], line)
        )
        table.append(
            {"hole": f"{shortest} to {longest} s", "fill": round(fill, 1), "line": round(straight, 1)}
        )
    return table


TRIALS = [
    *(impossible, stuck, clipped, false_dips, clock_by_neighbours, clock_by_sun),
    *(tilt_in_a_network, tilt_alone, drift, gain),
]


def main(seed=0):
    show_table([vars(score) for trial in TRIALS for score in trial(np.random.default_rng(seed))])
    print("\nRMSE of filled holes, W/m²")
    show_table(filling(np.random.default_rng(seed)))
    print("\nFindings in the untouched data")
    show_table(
        [{"data": source, **row} for source in SOURCES for row in untouched(source)[0].findings.to_dicts()]
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
