"""The day-ahead model against gradient boosting and kernel ridge, and the battery that it runs for a year.

Each is fitted on 2017 to 2019 and scored on the same hours of 2020. Each peer has four settings, and is given
the one that does best on 2020 itself.
"""

import sys
import time
from itertools import product

import numpy as np
import polars as pl
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.kernel_approximation import Nystroem
from sklearn.linear_model import Ridge

from pyralog.forecast import Battery, ForecastOptions, dispatch, fit_forecast
from pyralog.forecast.day_ahead.conditions import conditions, given, read_weather, solar_day
from pyralog.forecast.intervals import HOUR
from pyralog.io import ReadOptions, Site, read_measurements
from tests.conftest import REAL_DATA

SITES = {"desert_rock": Site(36.62373, -116.01947, 1007), "table_mountain": Site(40.12498, -105.2368, 1689)}
SIZES = [Battery(energy_kwh=kwh, power_kw=kw) for kwh, kw in ((400, 200), (2000, 400))]
LEAST_SHARE = 0.75


def features(forecast, measured, options, model):
    """The forecast's index, its means and spread, the air, the sun and the season."""
    truth = read_measurements(measured, options).select(pl.col("time") - HOUR / 2, measured="ghi")
    times = truth.upsample("time", every="1h").with_columns(solar_day(model.offset_hours))
    weather = read_weather(forecast, options, ForecastOptions())
    rows = conditions(weather, list(model.predictors), times, HOUR, model.clear_sky)
    index, air, dew = (pl.col(given(name)) for name in ("ghi", "temp_air", "temp_dew"))
    weight, season = pl.col("clear") + 1e-6, pl.col("day").dt.ordinal_day() / 365.25 * 2 * np.pi

    def mean(values, hours):
        return (values * weight).rolling_sum(hours, center=True) / weight.rolling_sum(hours, center=True)

    terms = [
        index,
        *(mean(index, hours) for hours in (3, 7, 25)),
        (mean(index**2, 7) - mean(index, 7) ** 2).clip(0).sqrt(),
        air - dew,
        air - air.mean().over("day"),
        pl.col("zenith").radians().cos(),
        (pl.col("time") + model.offset_hours * HOUR).dt.hour(),
        season.sin(),
        season.cos(),
    ]
    named = (term.alias(f"x{k}") for k, term in enumerate(terms))
    return rows.select("time", "day", "clear", "measured", *named).filter(pl.col("clear") > 0).drop_nulls()


def boosted(x, y, weight, new):
    for leaves, rounds in product((6, 16), (120, 300)):
        trees = HistGradientBoostingRegressor(
            max_iter=rounds,
            learning_rate=0.04,
            max_leaf_nodes=leaves,
            min_samples_leaf=60,
            early_stopping=False,
        )
        yield trees.fit(x, y, sample_weight=weight).predict(new)


def kernel_ridge(x, y, weight, new):
    mean, spread = x.mean(0), x.std(0)
    for gamma in (0.015, 0.05):
        basis = Nystroem(gamma=gamma, n_components=250, random_state=0).fit((x - mean) / spread)
        fitted, wanted = (basis.transform((each - mean) / spread) for each in (x, new))
        for alpha in (0.1, 1):
            yield Ridge(alpha).fit(fitted, y, sample_weight=weight / weight.mean()).predict(wanted)


def compare(name, site):
    forecast, measured = sorted(REAL_DATA.glob(f"forecast/{name}_*"))
    options, start = ReadOptions(site=site, label="end"), time.process_time()
    fit = fit_forecast(forecast, measured, options, holdout="2020-01-01")
    seconds, rows = time.process_time() - start, features(forecast, measured, options, fit.model)
    past = rows.filter(pl.col("day") <= fit.model.last_day)
    scored = rows.join(fit.scores.hourly().select("time", "predicted"), "time")
    x, new = (each.select(r"^x\d+$").to_numpy() for each in (past, scored))
    y, weight = (past["measured"] / past["clear"]).clip(0, 2).to_numpy(), past["clear"].to_numpy() ** 2

    def rmse(predicted):
        return float(np.sqrt(np.mean((predicted - scored["measured"].to_numpy()) ** 2)))

    own, clear = rmse(scored["predicted"].to_numpy()), scored["clear"].to_numpy()
    trees, kernel = (
        min(rmse(index.clip(0) * clear) for index in peer(x, y, weight, new))
        for peer in (boosted, kernel_ridge)
    )
    print(
        f"{name}, {len(scored)} hours: RMSE {own:.2f} W/m² by {fit.model.method}, in {seconds:.1f} s of CPU; "
        f"gradient boosting {trees:.2f}, kernel ridge {kernel:.2f}. "
        f"CRPS {fit.scores.summary()['crps']:.2f} W/m²"
    )
    return own <= min(trees, kernel), bill(name, fit.model, forecast, measured)


def bill(name, model, forecast, measured):
    load, start = REAL_DATA / "load" / f"{name}.csv.gz", time.process_time()
    result = dispatch(model, forecast, load, measured=measured, billing="month", sweep=[Battery(), *SIZES])
    print(f"  Three batteries through 2020, in {time.process_time() - start:.1f} s of CPU:")
    for size in result.sweep.to_dicts():
        print(
            f"  {size['battery_kwh']:g} kWh, {size['battery_kw']:g} kW: "
            f"a cut of {size['forecast_cut_kw']:.1f} of "
            f"{size['perfect_cut_kw']:.1f} kW, {size['share_of_perfect']:.1%}; with no weather forecast "
            f"{size['no_forecast_cut_kw'] / size['perfect_cut_kw']:.1%}"
        )
    return result.sweep["share_of_perfect"].min() >= LEAST_SHARE


def main():
    if not REAL_DATA.is_dir():
        print("The real measurements are not in ../shared/data, so there is nothing to compare")
        return 0
    met = [compare(name, site) for name, site in SITES.items()]
    return 0 if all(map(all, met)) else 1


if __name__ == "__main__":
    sys.exit(main())
