"""Multivariate adaptive regression splines (Friedman 1991), with knots at quantiles for speed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from pyralog.days.sampling import number
from pyralog.regression import gram

_KNOTS = (0.1, 0.3, 0.5, 0.7, 0.9)
_MOST_TERMS = 12
_MOST_FACTORS = 2
_MOST_ROWS = 20_000
_COST_OF_A_TERM = 3  # degrees of freedom, for its coefficient and its knot: Friedman's section 3.6
_RIDGE = 0.01


class Hinge(NamedTuple):
    """Zero up to ``knot``, then rising to 1 at ``end``. It stays there, so that nothing is extrapolated."""

    name: str
    knot: float
    end: float

    def value(self) -> pl.Expr:
        return ((pl.col(self.name) - self.knot) / (self.end - self.knot)).clip(0, 1)


Term = tuple[Hinge, ...]


@dataclass(frozen=True)
class Splines:
    """The column ``scale`` times a sum of products of hinges, each with its coefficient."""

    scale: str
    terms: dict[Term, float]

    def predict(self) -> pl.Expr:
        products = [
            math.prod((h.value() for h in term), start=pl.lit(size)) for term, size in self.terms.items()
        ]
        return pl.col(self.scale) * pl.sum_horizontal(pl.lit(0.0), *products)


def fit_splines(
    rows: pl.DataFrame, inputs: Sequence[str], scale: str, target: str, independent: float
) -> Splines:
    """Grow terms greedily, then prune by generalised cross-validation (Friedman's algorithms 2 and 3).

    The rows, which have no nulls, are worth ``independent`` observations: neighbours in time are much alike.
    """
    rows = rows.gather_every(1 + rows.height // _MOST_ROWS)
    most = min(_MOST_TERMS, int((independent - 1) / _COST_OF_A_TERM))
    if most < 1:
        return Splines(scale, {})
    grown = _grow(rows, _hinges(rows, inputs), scale, target, most)
    term_of = {str(i): term for i, term in enumerate(grown)}
    products = gram(
        pl.DataFrame(dict(zip(term_of, grown.values(), strict=True)) | {"y": rows[target]}), [*term_of, "y"]
    )

    def error(names: list[str]) -> float:
        left = products.fit(names, ["y"], ridge=_RIDGE, intercept=False).residual_squares["y"]
        return left / (1 - _COST_OF_A_TERM * len(names) / independent) ** 2

    path = [list(term_of)]
    while path[-1]:
        path.append(min(([name for name in path[-1] if name != out] for out in path[-1]), key=error))
    fit = products.fit(min(path, key=error), ["y"], ridge=_RIDGE, intercept=False)
    return Splines(scale, {term_of[name]: size for name, size in fit.coefficients["y"].items()})


def _hinges(rows: pl.DataFrame, inputs: Sequence[str]) -> dict[Hinge, pl.Series]:
    hinges = []
    for name in inputs:
        low, *knots, high = (number(rows[name].quantile(share)) for share in (0.01, *_KNOTS, 0.99))
        hinges += [Hinge(name, knot, end) for knot in knots for end in (low, high) if abs(end - knot) > 1e-9]
    hinges = list(dict.fromkeys(hinges))
    values = rows.select(hinge.value().alias(str(i)) for i, hinge in enumerate(hinges))
    return dict(zip(hinges, values, strict=True))


@dataclass
class _Candidate:
    term: Term
    whole: float  # its sum of squares
    unexplained: float  # what the chosen terms leave of that
    along: float  # its product with the residual


def _grow(
    rows: pl.DataFrame, hinges: dict[Hinge, pl.Series], scale: str, target: str, most: int
) -> dict[Term, pl.Series]:
    """Choose the term that lowers the residual most, keeping every candidate orthogonal to those chosen."""
    chosen: dict[Term, pl.Series] = {}
    axes: list[pl.Series] = []
    candidates: dict[Term, list[_Candidate]] = {}
    residual, column = rows[target], rows[scale]
    term: Term = ()
    while True:
        chosen[term], axis = column, column
        for earlier in axes:
            axis = axis - earlier * _dot(axis, earlier)
        axis = axis / (math.sqrt(_dot(axis, axis)) or 1.0)
        axes.append(axis)
        gained = _dot(residual, axis)
        residual = residual - axis * gained
        if len(chosen) == most:
            return chosen
        for parent, children in candidates.items():
            weighted = chosen[parent] * axis
            for child in children:
                overlap = _dot(weighted, hinges[child.term[-1]])
                child.unexplained -= overlap**2
                child.along -= overlap * gained
        if len(term) < _MOST_FACTORS:
            allowed = [hinge for hinge in hinges if all(hinge.name != own.name for own in term)]
            candidates[term] = [_candidate((*term, h), column * hinges[h], axes, residual) for h in allowed]
        fresh = [c for children in candidates.values() for c in children if c.unexplained > 1e-3 * c.whole]
        if not fresh:
            return chosen
        term = max(fresh, key=lambda child: child.along**2 / child.unexplained).term
        column = chosen[term[:-1]] * hinges[term[-1]]


def _candidate(term: Term, column: pl.Series, axes: list[pl.Series], residual: pl.Series) -> _Candidate:
    whole = _dot(column, column)
    return _Candidate(
        term, whole, whole - sum(_dot(column, axis) ** 2 for axis in axes), _dot(column, residual)
    )


def _dot(left: pl.Series, right: pl.Series) -> float:
    return number(left.dot(right))
