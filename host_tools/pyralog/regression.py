"""Least squares: Gram matrices formed in Polars, and the small solvers behind every fit."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from operator import mul
from typing import TypeVar

import polars as pl

from pyralog.errors import InputError, PyralogWarning

Matrix = list[list[float]]
Value = TypeVar("Value", float, pl.Series)

# A Gram matrix squares the condition number, so this keeps directions down to 3e-6 of the largest.
_RANK_TOLERANCE = 1e-11
# A column whose spread is below this share of its mean holds only rounding noise.
_CONSTANT_TOLERANCE = 1e-12
# With this ridge a correlation matrix is safely definite, and needs no pivoting.
_DEFINITE_RIDGE = 1e-6


@dataclass(frozen=True)
class Solution:
    """``vectors[k]`` solves for the k-th right side. ``dependent`` lists the unknowns left undetermined."""

    vectors: Matrix
    rank: int
    dependent: list[int]


def solve(matrix: Sequence[Sequence[float]], right_sides: Sequence[Sequence[float]]) -> Solution:
    """Solve the square system ``matrix @ x = b`` for each vector ``b`` of ``right_sides``.

    Gaussian elimination with complete pivoting, so the matrix may be indefinite, as in kriging. Where it
    is singular the answer is the one of least norm. Scale the rows to similar sizes first.
    """
    size = len(matrix)
    if any(len(row) != size for row in (*matrix, *right_sides)):
        raise ValueError("solve needs a square matrix, and right sides of its size")
    rows = [[*row, *(side[i] for side in right_sides)] for i, row in enumerate(matrix)]
    if not all(math.isfinite(sum(row)) for row in rows):
        raise InputError("cannot fit values that are infinite or not numbers; remove them from the data")
    order, rank = _eliminate(rows, size)

    def substitute(column: int, tail: list[float]) -> list[float]:
        solved: list[float] = []
        for i in reversed(range(rank)):
            row = rows[i]
            solved.insert(0, (row[column] - _dot(row[i + 1 : rank], solved)) / row[i])
        return [value for _, value in sorted(zip(order, solved + tail, strict=True))]

    free = range(rank, size)
    null_space: Matrix = []
    for column in free:
        direction = _without(substitute(column, [-float(j == column) for j in free]), null_space)
        length = math.hypot(*direction)
        null_space.append([value / length for value in direction])
    vectors = [_without(substitute(size + k, [0.0] * len(free)), null_space) for k in range(len(right_sides))]
    dependent = [i for i in range(size) if any(abs(direction[i]) > 1e-5 for direction in null_space)]
    return Solution(vectors, rank, dependent)


def solve_definite(lower: Sequence[Sequence[Value]], side: Sequence[Value]) -> list[Value]:
    """Solve a positive definite system, given the rows of its ``lower`` triangle, by Cholesky's method.

    The values may be Series, which hold one system on each row.
    """
    factor: list[list[Value]] = []
    for i in range(len(side) + 1):
        given = lower[i] if i < len(side) else side
        row: list[Value] = []
        for j, above in enumerate(factor):
            row.append(_less_products(given[j], row, above) / above[-1])
        if len(given) > len(row):
            row.append(_less_products(given[-1], row, row) ** 0.5)
        factor.append(row)
    solved: list[Value] = []
    for i, value in reversed(list(enumerate(factor.pop()))):
        below = [row[i] for row in factor[:i:-1]]
        solved.append(_less_products(value, solved, below) / factor[i][i])
    return solved[::-1]


def _less_products(value: Value, left: list[Value], right: list[Value]) -> Value:
    products = map(mul, left, right)
    return value - sum(products, next(products)) if left else value


def _eliminate(rows: Matrix, size: int) -> tuple[list[int], int]:
    """Make ``rows`` upper triangular in place. Returns the order of the unknowns, and the rank."""
    order = list(range(size))
    negligible = _RANK_TOLERANCE * max((max(map(abs, row[:size])) for row in rows), default=0.0)
    for step in range(size):
        largest, best = max((max(map(abs, rows[i][step:size])), i) for i in range(step, size))
        if largest <= negligible:
            return order, step
        rows[step], rows[best] = rows[best], rows[step]
        column = step + [abs(value) for value in rows[step][step:size]].index(largest)
        order[step], order[column] = order[column], order[step]
        for row in rows:
            row[step], row[column] = row[column], row[step]
        pivot, rest = rows[step][step], rows[step][step + 1 :]
        for row in rows[step + 1 :]:
            if factor := row[step] / pivot:
                row[step + 1 :] = [a - factor * b for a, b in zip(row[step + 1 :], rest, strict=True)]
    return order, size


def _dot(left: Sequence[float], right: Sequence[float]) -> float:
    total: float = sum(map(mul, left, right))
    return total


def _without(vector: list[float], orthonormal: Matrix) -> list[float]:
    for direction in orthonormal:
        along = _dot(vector, direction)
        vector = [a - along * b for a, b in zip(vector, direction, strict=True)]
    return vector


@dataclass(frozen=True)
class LinearFit:
    """``target = intercepts[target] + sum(coefficients[target][name] * name)``, in the columns' units."""

    coefficients: dict[str, dict[str, float]]
    intercepts: dict[str, float]
    residual_squares: dict[str, float]  # weighted sum, on the fitted rows
    count: int
    rank: int  # of the predictors, the intercept not counted
    constant: list[str]
    collinear: list[str]

    def predict(self, target: str) -> pl.Expr:
        """The fitted value of ``target``; null where a predictor is null."""
        terms = [pl.col(name) * value for name, value in self.coefficients[target].items()]
        return pl.sum_horizontal(pl.lit(self.intercepts[target]), *terms, ignore_nulls=False).alias(target)

    def warn_if_degenerate(self) -> None:
        """Tell the user of predictors that the data could not tell apart."""
        if self.constant:
            message = f"constant predictors get a coefficient of 0: {', '.join(self.constant)}"
            warnings.warn(message, PyralogWarning, stacklevel=2)
        if self.collinear:
            message = f"collinear predictors share their effect: {', '.join(self.collinear)}"
            warnings.warn(message, PyralogWarning, stacklevel=2)


@dataclass(frozen=True)
class Gram:
    """Weighted means and centred cross products of some columns. The Grams of separate rows add with ``+``.

    Form one for each fold or day, and fit any subset of its columns without reading the data again.
    """

    names: list[str]
    count: int
    weight: float
    means: list[float]
    products: Matrix

    def __add__(self, other: "Gram") -> "Gram":
        if self.names != other.names:
            raise ValueError("only Grams of the same columns add")
        if not (self.weight and other.weight):
            return self if self.weight else other
        share = other.weight / (self.weight + other.weight)
        steps = [b - a for a, b in zip(self.means, other.means, strict=True)]
        products = [
            [
                a + b + self.weight * share * step * across
                for a, b, across in zip(mine, its, steps, strict=True)
            ]
            for mine, its, step in zip(self.products, other.products, steps, strict=True)
        ]
        means = [mean + share * step for mean, step in zip(self.means, steps, strict=True)]
        return Gram(self.names, self.count + other.count, self.weight + other.weight, means, products)

    def fit(
        self, predictors: Sequence[str], targets: Sequence[str], *, ridge: float = 0.0, intercept: bool = True
    ) -> LinearFit:
        """Least squares of each target on the predictors.

        ``ridge`` is added to the diagonal of the predictors' correlation matrix, so it has no unit and
        spares the intercept. A constant predictor gets 0; collinear ones share their effect evenly.
        """
        if not self.count:
            raise InputError(f"nothing to fit: no row has all of {', '.join(self.names)}")
        at = {name: i for i, name in enumerate(self.names)}
        means = dict(zip(self.names, self.means, strict=True))
        uncentre = 0.0 if intercept else self.weight

        def product(a: str, b: str) -> float:
            return self.products[at[a]][at[b]] + uncentre * means[a] * means[b]

        lengths = {name: math.sqrt(product(name, name)) for name in predictors}
        noise = _CONSTANT_TOLERANCE * math.sqrt(self.weight)
        used = [name for name in predictors if not lengths[name] <= noise * abs(means[name])]
        matrix = [[product(a, b) / lengths[a] / lengths[b] + ridge * (a == b) for b in used] for a in used]
        sides = [[product(name, target) / lengths[name] for name in used] for target in targets]
        if ridge >= _DEFINITE_RIDGE and len(sides) == 1 and math.isfinite(sum(map(sum, matrix + sides))):
            lower = [row[: i + 1] for i, row in enumerate(matrix)]
            solution = Solution([solve_definite(lower, sides[0])], len(used), [])
        else:
            solution = solve(matrix, sides)
        coefficients, intercepts, residuals = {}, {}, {}
        for target, side, scaled in zip(targets, sides, solution.vectors, strict=True):
            slopes = {name: value / lengths[name] for name, value in zip(used, scaled, strict=True)}
            coefficients[target] = dict.fromkeys(predictors, 0.0) | slopes
            offset = means[target] - sum(slope * means[name] for name, slope in slopes.items())
            intercepts[target] = offset if intercept else 0.0
            explained = _dot(scaled, side) + ridge * _dot(scaled, scaled)
            residuals[target] = max(0.0, product(target, target) - explained)
        constant = [name for name in predictors if name not in used]
        collinear = [used[i] for i in solution.dependent]
        return LinearFit(coefficients, intercepts, residuals, self.count, solution.rank, constant, collinear)


def gram(frame: pl.DataFrame, columns: Sequence[str], *, weights: str | None = None) -> Gram:
    """The Gram matrix of ``columns``, over the rows where all are finite and the weight is positive."""
    names = list(dict.fromkeys(columns))
    weight = pl.col(weights).cast(pl.Float64) if weights else pl.repeat(1.0, pl.len())
    rows = frame.select(
        *(pl.col(name).cast(pl.Float64).alias(str(i)) for i, name in enumerate(names)), weight=weight
    ).filter(pl.all_horizontal(pl.all().is_finite()), pl.col("weight") > 0)
    size = len(names)
    products = [[0.0] * size for _ in names]
    if rows.is_empty():
        return Gram(names, 0, 0.0, [0.0] * size, products)
    total, values = float(rows["weight"].sum()), pl.exclude("weight")
    means = list(rows.select((values * pl.col("weight")).sum() / total).row(0))
    root = rows["weight"].sqrt()
    # Centred first: raw cross products of columns far from zero would cancel to noise.
    centred = [((rows[:, i] - mean) * root).rechunk() for i, mean in enumerate(means)]
    for i, left in enumerate(centred):
        for j in range(i + 1):
            products[i][j] = products[j][i] = left.dot(centred[j]) or 0.0
    return Gram(names, rows.height, total, means, products)


def least_squares(
    frame: pl.DataFrame,
    predictors: Sequence[str],
    targets: Sequence[str],
    *,
    weights: str | None = None,
    ridge: float = 0.0,
    intercept: bool = True,
) -> LinearFit:
    """Fit the ``targets`` columns on the ``predictors`` columns. See ``gram`` and ``Gram.fit``."""
    products = gram(frame, [*predictors, *targets], weights=weights)
    return products.fit(predictors, targets, ridge=ridge, intercept=intercept)
