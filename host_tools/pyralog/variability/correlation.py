"""Correlations of wavelet modes between stations, against distance and timescale (Dyreson 2014, 2.7.2)."""

from dataclasses import dataclass
from itertools import combinations
from typing import Any

import polars as pl

from pyralog.variability.sampling import Network, to_network
from pyralog.variability.wavelets import timescales

FOLDS = 5  # the record is dealt into these, ten minutes at a time, for the jackknife
_FOLD_SECONDS = 600
_PRODUCTS_PER_MODE = 4_000_000  # a large network thins its fast modes further: its many pairs make up for it
_FEWEST_SAMPLES = 16
_LEAST_OVERLAP = 0.1  # of a station's fluctuation power, within the time that the other was logging


@dataclass(frozen=True)
class ModeStatistics:
    """``pairs`` and ``powers`` name a station by its place in the network.

    ``pairs``: first, second, east, north, distance, timescale, correlation, and ``without_K``, the
    correlation with fold K left out. ``powers``: station, timescale, power (the mode's mean square).
    """

    pairs: pl.DataFrame
    powers: pl.DataFrame


def _sample_points(network: Network) -> pl.DataFrame:
    """Where each mode is evaluated: every quarter of its timescale, grouped by level and fold."""
    length, pairs = network.length, len(network.names) * (len(network.names) - 1) // 2
    # A mode needs room for two of its wider windows.
    levels = [i for i in range(len(timescales(network.interval)) - 1) if 2 ** (i + 2) <= length] or [0]
    least_stride = max(1, length // max(2048, _PRODUCTS_PER_MODE // pairs))
    points = pl.concat(
        pl.select(at=pl.int_range(0, length, max(least_stride, 2**level // 4)), level=level, half=2**level)
        for level in levels
    )
    deal = max(1, min(length // FOLDS, int(_FOLD_SECONDS / network.interval)))
    at, half = pl.col("at"), pl.col("half")
    return points.with_columns(
        fold=at // deal % FOLDS,
        fine_low=(at + 1 - (half // 2).clip(1)).clip(0),
        fine_high=(at + 1 + half // 2).clip(0, length),
        coarse_low=(at + 1 - half).clip(0),
        coarse_high=(at + 1 + half).clip(0, length),
    ).sort("level", "fold", "at")


def _thinned_modes(values: pl.Series, points: pl.DataFrame) -> pl.Series:
    """The modes at ``points``, null in gaps. A window takes the mean of the samples that it has."""

    def totals(series: pl.Series) -> list[pl.Series]:
        sums = pl.concat([pl.Series([0.0]), series], rechunk=True).cum_sum()
        return [
            sums.gather(points[f"{w}_high"]) - sums.gather(points[f"{w}_low"]) for w in ("fine", "coarse")
        ]

    fine, coarse = totals(values.fill_null(0))
    if not values.has_nulls():
        fine_count, coarse_count = (points[f"{w}_high"] - points[f"{w}_low"] for w in ("fine", "coarse"))
        return (fine / fine_count - coarse / coarse_count).cast(pl.Float32)
    fine_count, coarse_count = totals(values.is_not_null().cast(pl.Float64))
    modes = (fine / fine_count - coarse / coarse_count).cast(pl.Float32)
    return modes.set(values.gather(points["at"]).is_null(), None)


def mode_statistics(network: Network) -> ModeStatistics | None:
    """Correlate every pair's modes over the time that both were logging. None if there is too little."""
    if len(network.names) < 2 or network.length < _FEWEST_SAMPLES:
        return None
    points = _sample_points(network)
    modes = [_thinned_modes(values, points) for values in network.series]
    if all(mode.has_nulls() for mode in modes):  # a night or an outage of all is no station's own gap
        logged = pl.DataFrame({str(i): mode.is_not_null() for i, mode in enumerate(modes)}).max_horizontal()
        points, modes = points.filter(logged), [mode.filter(logged) for mode in modes]
    sizes = {(level, fold): n for level, fold, n in points.group_by("level", "fold").len().iter_rows()}
    levels = sorted({level for level, _ in sizes})
    lengths = [sizes.get((level, fold), 0) for level in levels for fold in range(FOLDS)]

    def cut(series: pl.Series) -> list[pl.Series]:
        series, pieces, start = series.rechunk(), [], 0
        for length in lengths:
            pieces.append(series.slice(start, length))
            start += length
        return pieces

    def dots(left: list[pl.Series], right: list[pl.Series]) -> pl.Series:
        return pl.Series(list(map(pl.Series.dot, left, right)), dtype=pl.Float64)

    filled = [mode.fill_null(0) for mode in modes]
    pieces = [cut(mode) for mode in filled]
    own = [dots(piece, piece) for piece in pieces]
    masks = [cut(mode.is_not_null().cast(pl.Float32)) if mode.has_nulls() else None for mode in modes]
    squares = [cut(mode * mode) for mode in filled] if any(masks) else []

    def power_beside(station: int, other: int) -> pl.Series:
        mask = masks[other]
        return own[station] if mask is None else dots(squares[station], mask)

    pairs = list(combinations(range(len(modes)), 2))
    sums = {
        "product": [dots(pieces[i], pieces[j]) for i, j in pairs],
        "first_power": [power_beside(i, j) for i, j in pairs],
        "second_power": [power_beside(j, i) for i, j in pairs],
        "first_whole": [own[i] for i, _ in pairs],
        "second_whole": [own[j] for _, j in pairs],
    }
    scales = pl.DataFrame({"timescale": [network.interval * 2**level for level in levels]})
    counts = [pl.Series(lengths) if mask is None else dots(mask, mask) for mask in masks]
    powers = pl.select(station=pl.int_range(len(modes))).join(
        scales, how="cross", maintain_order="left_right"
    )
    return ModeStatistics(
        _correlations(network, pairs, scales, {name: _by_fold(parts) for name, parts in sums.items()}),
        powers.with_columns(power=_by_fold(own).arr.sum() / _by_fold(counts).arr.sum()).drop_nans(),
    )


def _by_fold(parts: list[pl.Series]) -> pl.Series:
    return pl.concat([part.cast(pl.Float64) for part in parts], rechunk=True).reshape((-1, FOLDS))


def _correlations(
    network: Network, pairs: list[tuple[int, int]], scales: pl.DataFrame, sums: dict[str, pl.Series]
) -> pl.DataFrame:
    def total(name: str, without: int | None = None) -> pl.Expr:
        return pl.col(name).arr.sum() - (0 if without is None else pl.col(name).arr.get(without))

    def correlation(without: int | None) -> pl.Expr:
        power = total("first_power", without) * total("second_power", without)
        return pl.when(power > 1e-30).then((total("product", without) / power.sqrt()).clip(-1, 1))

    x, y = network.x, network.y
    table = pl.DataFrame(
        [(i, j, x[j] - x[i], y[j] - y[i]) for i, j in pairs],
        schema=["first", "second", "east", "north"],
        orient="row",
    )
    return (
        table.join(scales, how="cross", maintain_order="left_right")
        .with_columns(**sums)
        .filter(total(f"{end}_power") > _LEAST_OVERLAP * total(f"{end}_whole") for end in ("first", "second"))
        .select(
            *table.columns,
            "timescale",
            distance=(pl.col("east") ** 2 + pl.col("north") ** 2).sqrt(),
            correlation=correlation(None),
            **{f"without_{fold}": correlation(fold).fill_null(correlation(None)) for fold in range(FOLDS)},
        )
        .drop_nulls("correlation")
    )


def mode_correlations(frame: Any, stations: Any, *, column: str = "clearsky_index") -> pl.DataFrame:
    """The correlation of each pair of stations in each wavelet mode (Dyreson 2014, section 2.7.2).

    ``frame`` is long, and ``stations`` gives positions. Returns ``first`` and ``second`` (station names),
    ``east``, ``north`` and ``distance`` (m), ``timescale`` (s) and ``correlation``.
    """
    network = to_network(frame, stations, column)
    numbers = ["east", "north", "distance", "timescale", "correlation"]
    if (statistics := mode_statistics(network)) is None:
        return pl.DataFrame(schema={"first": pl.String, "second": pl.String} | dict.fromkeys(numbers, float))
    names, pairs = pl.Series(network.names), statistics.pairs
    return pairs.select(*(names.gather(pairs[end]).alias(end) for end in ("first", "second")), *numbers)
