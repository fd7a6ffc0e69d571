"""The fit of eq 3.8 against a numpy search of the thesis's whole grid, on the same rows."""

import sys

import polars as pl

from pyralog.forecast import fit_forecast
from pyralog.forecast.day_ahead.conditions import ForecastOptions, conditions, read_weather
from pyralog.forecast.day_ahead.models.greenwood import grid_rows
from pyralog.forecast.day_ahead.models.grid_search import Grid
from pyralog.io import ReadOptions, Site
from tests.benchmarks.bench_wvm import best_of
from tests.conftest import REAL_DATA
from tests.forecast.exhaustive import every_point, expanded_square, optimum
from tests.forecast.weather import SITE, generate

TARGET = 100


def compare(name, forecast, measured, options):
    seconds, fit = best_of(1, fit_forecast, forecast, measured, options)
    weather, model = read_weather(forecast, options, ForecastOptions()), fit.model
    times = fit.scores.rows.select("time", "day", "measured")
    rows = grid_rows(conditions(weather, list(model.predictors), times, model.step, model.clear_sky))
    own, found = best_of(40, lambda: Grid(rows).best())
    peer, expected = best_of(1, lambda: optimum(every_point(rows)))
    reduced, _ = best_of(3, lambda: optimum(expanded_square(rows)))
    print(
        f"{name}, {rows.select(pl.n_unique('day')).item()} days: {tuple(found)} in {own * 1e3:.1f} ms; numpy "
        f"{tuple(map(float, expected))} in {peer:.2f} s: {peer / own:.0f} times faster (target {TARGET}).\n"
        f"  numpy with the square multiplied out: {reduced:.2f} s, {reduced / own:.0f} times. "
        f"Whole fit, every candidate, nested folds: {seconds:.1f} s"
    )
    return found == expected and peer / own >= TARGET


def main():
    if not REAL_DATA.is_dir():
        print("The real measurements are not in ../shared/data, so this is a generated year")
        return 0 if compare("Generated", *generate(365), ReadOptions(site=SITE)) else 1
    sites = {"gwangju": ReadOptions(site=Site(35.23, 126.84, 40)), "gefcom_zone1": ReadOptions(label="end")}
    met = [compare(name, *sorted(REAL_DATA.glob(f"forecast/{name}_*")), each) for name, each in sites.items()]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
