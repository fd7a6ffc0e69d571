"""The sun and the resource analyses beside pvlib, and their figures on real data."""

import datetime as dt
import sys
import time
import warnings

import numpy as np
import polars as pl
import pvlib

from pyralog import resource, solar
from pyralog.io import ReadOptions, open_data
from tests.benchmarks.bench_wvm import best_of
from tests.conftest import REAL_DATA
from tests.resource import skies
from tests.resource.peer_power import pvlib_power
from tests.resource.skies import GOLDEN, LYNGBY, PENN_STATE, SACRAMENTO, indexed

OBSTACLES_OF_A_KIND = 8


def table(frame):
    with pl.Config(
        tbl_rows=-1, tbl_cols=-1, tbl_width_chars=200, tbl_formatting="NOTHING", float_precision=3
    ):
        pl.Config.set_tbl_hide_column_data_types(True).set_tbl_hide_dataframe_shape(True)
        print(frame.drop("station", strict=False))


def sun():
    day = skies.stamps(skies.START, 86_400, dt.timedelta(seconds=1))
    location = pvlib.location.Location(GOLDEN.latitude, GOLDEN.longitude, altitude=GOLDEN.altitude)
    own, _ = best_of(5, solar.clear_sky, day, GOLDEN)
    peer, _ = best_of(2, location.get_clearsky, indexed(day).index)
    print(f"Position and clear sky of a 1 Hz day: {own * 1e3:.0f} ms; pvlib {peer * 1e3:.0f} ms")
    return own < peer


def clear():
    sky = solar.clear_sky(skies.lyngby(REAL_DATA), LYNGBY)
    series, daylight = indexed(sky), sky["zenith"].to_numpy() < 90
    own, ours = best_of(5, solar.detect_clear, sky)
    peer, theirs = best_of(3, pvlib.clearsky.detect_clearsky, series.ghi, series.clearsky_ghi)
    agreement = (ours["clear"].to_numpy() == theirs)[daylight].mean()
    print(
        f"Clear periods, Lyngby: {agreement:.2%} as pvlib (target 98%); "
        f"{own * 1e3:.0f} ms, pvlib {peer * 1e3:.0f} ms"
    )
    for minutes in (2, 5, 10, 15):
        means = ours.group_by_dynamic("time", every=f"{minutes}m").agg(
            pl.mean("ghi", "clearsky_ghi", "zenith"), expected=pl.mean("clear") > 0.5
        )
        rows = solar.detect_clear(means).filter(pl.col("zenith") < 85)
        steps = indexed(means)
        loose = pvlib.clearsky.detect_clearsky(steps.ghi, steps.clearsky_ghi, infer_limits=True)
        print(
            f"  {minutes:2} minutes: {(rows['clear'] == rows['expected']).mean():.1%} as at 1 minute; "
            f"with Jordan and Hansen's limits {(loose == steps.expected)[steps.zenith < 85].mean():.1%}"
        )
    print(f"  {solar.fit_turbidity(ours, LYNGBY)}")
    return agreement >= 0.98 and own < peer


def shade():
    data = open_data(REAL_DATA / "point/sacramento_shaded_1min.csv.gz", ReadOptions(site=SACRAMENTO))
    seconds, found = best_of(2, resource.find_shade, data)
    print(f"Shade, Sacramento: {len(found.shadows)} shadows in {seconds:.2f} s")
    table(found.stations)
    record, random, scores = skies.lyngby(REAL_DATA), np.random.default_rng(1), []
    clean = resource.find_shade(record.select("time", "ghi"), site=LYNGBY)
    print(f"Shade, Lyngby as measured: {clean.samples()['shaded'].sum()} minutes flagged; with obstacles:")
    for kind in ("wire", "pole", "tree"):
        for _ in range(OBSTACLES_OF_A_KIND):
            truth = skies.with_shadow(record, LYNGBY, skies.random_obstacle(kind, random))
            flags = resource.find_shade(truth.select("time", "ghi"), site=LYNGBY).samples()["shaded"]
            rows, shaded = truth.with_columns(flags).filter(pl.col("zenith") < 85), pl.col("shaded")
            scores.append(
                rows.select(
                    kind=pl.lit(kind),
                    found=shaded.filter("hidden").any(),
                    recall=shaded.filter("hidden").mean(),
                    recall_over_25=shaded.filter(pl.col("taken") > 25).mean(),
                    false_alarms_percent=100 * shaded.filter(~pl.col("hidden")).mean(),
                    precision=pl.col("hidden").filter(shaded).mean(),
                )
            )
    table(pl.concat(scores).group_by("kind", maintain_order=True).mean())
    return len(found.shadows) > 0


def fill():
    folder = REAL_DATA / "network"
    data = open_data(folder / "melpitz_1s.csv", ReadOptions(stations=folder / "melpitz_stations.csv"))
    start = time.perf_counter()
    methods = resource.rank_fill(resource.score_fill(resource.fill_stations(data)))
    print(f"Each Melpitz station left out, in {time.perf_counter() - start:.1f} s (target: ratio 0.8)")
    table(methods)
    return methods.filter(method="fcsar")["ratio"][0] <= 0.8


def plane():
    data = open_data(REAL_DATA / "components/golden_poa_1min.csv", ReadOptions(site=GOLDEN))
    rows = solar.solar_position(data.read(), GOLDEN)
    given, pressure, worst = indexed(rows), pvlib.atmosphere.alt2pres(GOLDEN.altitude), 0
    beams = {
        "erbs": pvlib.irradiance.erbs(given.ghi, given.zenith, given.index).dni,
        "dirint": pvlib.irradiance.dirint(given.ghi, given.zenith, given.index, pressure).fillna(0),
    }
    for first, dni in beams.items():
        dhi = given.ghi - dni * np.cos(np.radians(given.zenith))
        for second in ("isotropic", "klucher", "haydavies", "perez"):
            theirs = pvlib.irradiance.get_total_irradiance(
                40, 180, given.apparent_zenith, given.azimuth, dni, given.ghi, dhi, given.dni_extra,
                albedo=0.2, model=second,
            )  # fmt: skip
            ours = resource.plane_of_array(data, 40, 180, decomposition=first, transposition=second)
            worst = max(worst, np.abs(ours["poa_global"].to_numpy() - theirs.poa_global).max())
    fitting, _ = best_of(2, resource.fit_poa_model, data, 40, 180)
    ranking, found = best_of(1, resource.rank_poa_models, data, 40, 180)
    print(f"Plane of array, Golden: the eight pairs are within {worst:.1e} W/m² of pvlib (target 0.1)")
    print(f"  the learned model fits in {fitting:.2f} s; the ranking, with 8 fits, takes {ranking:.1f} s")
    table(found.scores.drop("^.*rank$"))
    split, misses = indexed(solar.decompose(rows, GOLDEN)), []
    for array in (resource.PVArray(tilt=40), resource.PVArray(tracking=True)):
        power = resource.pv_power(data, array)["power"].to_numpy()
        misses.append(np.abs(power - pvlib_power(split, split, array)).max())
    print(f"Power, Golden: fixed and tracking are within {max(misses):.1e} of capacity of pvlib")
    return worst <= 0.1 and ranking < 30 and max(misses) < 1e-4


def satellite():
    options = ReadOptions(site=PENN_STATE, label="end")
    data = open_data(REAL_DATA / "components/penn_state_satellite_15min.csv.gz", options)
    found = resource.compare_satellite(data)
    print(f"Satellite, Penn State: {found.copied} copied samples left out")
    for frame in (found.years, found.suspect_days, found.corrections, found.effects):
        table(frame)
    statistics = resource.regress_resource(data).statistics.filter(pl.col("held_out") != "nothing")
    print("Regression, Penn State (target: under the raw satellite's RMSE)")
    table(statistics.filter(pl.col("subset") != "sun"))
    rmse = statistics.pivot("subset", index=["held_out", "target"], values="rmse").drop_nulls()
    return (rmse["all"] < rmse["raw satellite"]).all()


def main():
    warnings.filterwarnings("ignore", module="pvlib")
    parts = [sun, clear, shade, fill, plane, satellite] if REAL_DATA.is_dir() else [sun]
    if len(parts) == 1:
        print("The rest is skipped: the real measurements are not in ../shared/data")
    missed = [part.__name__ for part in parts if not part()]
    print(f"Missed: {', '.join(missed)}" if missed else "Every target is met")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
