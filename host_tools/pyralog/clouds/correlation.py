"""Correlations of wavelet modes between stations, against distance and timescale (Dyreson 2014, 2.7.2)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import polars as pl

from pyralog.days.sampling import Network, to_network
from pyralog.frames import Frame
from pyralog.variability.wavelets import timescales

FOLDS = 5  # the record is dealt into these, ten minutes at a time, for the jackknife
_FOLD_SECONDS = 600
_PRODUCTS_PER_MODE = 4_000_000  # a large network thins its fast modes further: its many pairs make up for it
_ROW = 64
_ZEROS = pl.Series([0] * _ROW)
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


class _Blocks:
    """Where the modes are evaluated, laid out so that one operation sums the products of many pairs.

    A mode is taken every quarter of its timescale. Each level and fold fills whole rows of one width.
    """

    def __init__(self, network: Network) -> None:
        length, pairs = network.length, math.comb(len(network.names), 2)
        # A mode needs room for two of its wider windows.
        levels = [i for i in range(len(timescales(network.interval)) - 1) if 2 ** (i + 2) <= length] or [0]
        self.timescales = [network.interval * 2**level for level in levels]
        least_stride = max(1, length // max(2048, _PRODUCTS_PER_MODE // pairs))
        deal = max(1, min(length // FOLDS, int(_FOLD_SECONDS / network.interval)))
        points, halves, rows = [], [], []
        for level in levels:
            every = pl.int_range(0, length, max(least_stride, 2**level // 4), eager=True)
            folds = every // deal % FOLDS
            for fold in range(FOLDS):
                own = every.filter(folds == fold)
                rows.append(len(own) // _ROW + 1)
                padding = rows[-1] * _ROW - len(own)
                # Both windows of a padding point are the first sample alone, so its mode is zero.
                points += [own, _ZEROS.head(padding)]
                halves += [own * 0 + 2**level, _ZEROS.head(padding)]
        self._rows, self._block_ends = sum(rows), pl.Series(rows).cum_sum().to_frame("end")
        table = pl.DataFrame({"at": pl.concat(points, rechunk=True), "half": pl.concat(halves, rechunk=True)})
        after, half = pl.col("at") + 1, pl.col("half")
        edges = [after - (half // 2).clip(1), after + half // 2, after - half.clip(1), after + half]
        self._edges = table.select(
            e.clip(0, length).cast(pl.UInt32).alias(str(i)) for i, e in enumerate(edges)
        )
        self._at, self._real = table["at"].cast(pl.UInt32), table["half"] > 0
        self._counts = self._window_sums(pl.ones(length, eager=True))

    def _window_sums(self, series: pl.Series) -> tuple[pl.Series, pl.Series]:
        sums = pl.concat([pl.Series([0.0]), series], rechunk=True).cum_sum()
        fine_low, fine_high, coarse_low, coarse_high = (sums[edge] for edge in self._edges)
        return fine_high - fine_low, coarse_high - coarse_low

    def modes(self, values: pl.Series) -> tuple[pl.Series, pl.Series]:
        """The modes, zero in gaps, and where they are known. A window averages the samples that it has."""
        if not values.has_nulls():
            (fine, coarse), (fine_count, coarse_count) = self._window_sums(values), self._counts
            return (fine / fine_count - coarse / coarse_count).cast(pl.Float32), self._real
        present = values.is_not_null()
        fine, coarse = self._window_sums(values.fill_null(0))
        fine_count, coarse_count = self._window_sums(present.cast(pl.Float64))
        known = present[self._at] & self._real
        return (fine / fine_count - coarse / coarse_count).cast(pl.Float32).set(~known, 0), known

    def sums(self, left: pl.Series, right: pl.Series, offsets: Iterable[int]) -> pl.Series:
        """Sums of the products of each station in ``left`` with the one an offset further on in ``right``.

        Both hold all stations end to end. Returns an array of the folds for each offset, station and level.
        """
        left, right = left.reshape((-1, _ROW)), right.reshape((-1, _ROW))
        shifts = [offset * self._rows for offset in offsets]
        products = [left.head(len(left) - shift).arr.dot(right.slice(shift)) for shift in shifts]
        running = pl.concat([pl.Series([0.0]), pl.concat(products).cast(pl.Float64)], rechunk=True).cum_sum()
        starts = pl.select(start=pl.int_range(0, len(running) - 1, self._rows))
        ends = starts.join(self._block_ends, how="cross", maintain_order="left_right").sum_horizontal()
        totals = running.gather(ends)
        return (totals - totals.shift(1, fill_value=0)).reshape((-1, FOLDS))


def mode_statistics(network: Network) -> ModeStatistics | None:
    """Correlate every pair's modes over the time that both were logging. None if there is too little."""
    count = len(network.names)
    if count < 2 or network.length < _FEWEST_SAMPLES:
        return None
    blocks, offsets = _Blocks(network), range(1, count)
    each_modes, each_known = zip(*map(blocks.modes, network.series), strict=True)
    modes, known = pl.concat(each_modes, rechunk=True), pl.concat(each_known, rechunk=True).cast(pl.Float32)
    own = blocks.sums(modes, modes, [0])

    scales = pl.DataFrame({"timescale": blocks.timescales}).with_row_index("level")
    x, y = network.x, network.y
    pairs = pl.DataFrame(
        [(i, i + k, x[i + k] - x[i], y[i + k] - y[i]) for k in offsets for i in range(count - k)],
        schema=["first", "second", "east", "north"],
        orient="row",
    ).join(scales, how="cross", maintain_order="left_right")
    sums = {
        f"{end}_whole": own.gather(pairs[end] * len(scales) + pairs["level"]) for end in ("first", "second")
    }
    sums["product"] = blocks.sums(modes, modes, offsets)
    if all(each.equals(each_known[0]) for each in each_known):
        sums |= {"first_power": sums["first_whole"], "second_power": sums["second_whole"]}
    else:
        squares = modes * modes
        sums["first_power"] = blocks.sums(squares, known, offsets)
        sums["second_power"] = blocks.sums(known, squares, offsets)

    powers = pl.select(station=pl.int_range(count)).join(scales, how="cross", maintain_order="left_right")
    power = own.arr.sum() / blocks.sums(known, known, [0]).arr.sum()
    return ModeStatistics(
        _correlations(pairs.with_columns(**sums)), powers.with_columns(power=power).drop_nans()
    )


def _correlations(sums: pl.DataFrame) -> pl.DataFrame:
    def total(name: str, without: int | None = None) -> pl.Expr:
        return pl.col(name) - (0 if without is None else pl.col(f"{name}_folds").arr.get(without))

    def correlation(without: int | None) -> pl.Expr:
        power = total("first_power", without) * total("second_power", without)
        return pl.when(power > 1e-30).then((total("product", without) / power.sqrt()).clip(-1, 1))

    folds = pl.selectors.array()
    return (
        sums.with_columns(folds.arr.sum(), folds.name.suffix("_folds"))
        .filter(total(f"{end}_power") > _LEAST_OVERLAP * total(f"{end}_whole") for end in ("first", "second"))
        .with_columns(correlation=correlation(None))
        .select(
            *("first", "second", "east", "north", "timescale", "correlation"),
            distance=(pl.col("east") ** 2 + pl.col("north") ** 2).sqrt(),
            **{
                f"without_{fold}": correlation(fold).fill_null(pl.col("correlation")) for fold in range(FOLDS)
            },
        )
        .drop_nulls("correlation")
    )


def mode_correlations(frame: Frame, stations: Frame, *, column: str = "clearsky_index") -> pl.DataFrame:
    """The correlation of each pair of stations in each wavelet mode (Dyreson 2014, section 2.7.2).

    ``frame`` is long, and ``stations`` gives positions. Returns ``first`` and ``second`` (station names),
    ``east``, ``north`` and ``distance`` (m), ``timescale`` (s) and ``correlation``.
    """
    network = to_network(frame, stations, column)
    numbers = ["east", "north", "distance", "timescale", "correlation"]
    if (statistics := mode_statistics(network)) is None:
        return pl.DataFrame(schema={"first": pl.String, "second": pl.String} | dict.fromkeys(numbers, float))
    names, pairs = pl.Series(network.names), statistics.pairs.sort("first", "second", "timescale")
    return pairs.select(*(names.gather(pairs[end]).alias(end) for end in ("first", "second")), *numbers)
