import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyralog import InputError, PyralogWarning
from pyralog.regression import gram, least_squares, solve, solve_definite


@pytest.fixture
def frame():
    rng = np.random.default_rng(1)
    a, b, c = rng.normal(size=(3, 400)) * [[1], [1e4], [1e-3]] + [[1e4], [0], [0]]
    noise = rng.normal(size=(2, 400))
    y, z = 2 * a + 1e-4 * b + noise[0], 500 * c - 3 + noise[1]
    return pl.DataFrame({"a": a, "b": b, "c": c, "y": y, "z": z, "w": rng.uniform(0.1, 2, 400)})


@given(st.integers(1, 12), st.integers(0, 12), st.integers(0, 10**6))
def test_solve_equals_the_pseudo_inverse_at_any_rank(size, rank, seed):
    rng = np.random.default_rng(seed)
    rank = min(rank, size)
    matrix = rng.normal(size=(size, rank)) @ rng.normal(size=(rank, size))
    sides = rng.normal(size=(2, size)) @ matrix.T
    solution = solve(matrix.tolist(), sides.tolist())
    assert solution.rank == rank
    np.testing.assert_allclose(solution.vectors, sides @ np.linalg.pinv(matrix, 1e-11).T, atol=1e-7)


def test_solve_takes_a_zero_diagonal():
    variogram = [[0, 2, 1], [2, 0, 1], [1, 1, 0]]
    assert solve(variogram, [[0.5, 1.5, 1]]).vectors[0] == pytest.approx([0.75, 0.25, 0])


@pytest.mark.parametrize("intercept", [True, False])
def test_weighted_fit_equals_numpy(frame, intercept):
    fit = least_squares(frame, ["a", "b", "c"], ["y", "z"], weights="w", intercept=intercept)
    root = np.sqrt(frame["w"].to_numpy())[:, None]
    design = np.c_[frame["a", "b", "c"].to_numpy(), np.ones((400, int(intercept)))]
    expected, squares, *_ = np.linalg.lstsq(design * root, frame["y", "z"].to_numpy() * root)
    for k, target in enumerate("yz"):
        np.testing.assert_allclose(list(fit.coefficients[target].values()), expected[:3, k], rtol=1e-6)
        assert fit.residual_squares[target] == pytest.approx(squares[k], rel=1e-5)
        np.testing.assert_allclose(
            frame.select(fit.predict(target))[target], design @ expected[:, k], atol=1e-6
        )


def test_ridge_acts_on_standardised_predictors(frame):
    fit = least_squares(frame, ["a", "b", "c"], ["y"], ridge=0.3)
    x, y = frame["a", "b", "c"].to_numpy(), frame["y"].to_numpy()
    scaled = (x - x.mean(0)) / x.std(0)
    expected = np.linalg.solve(scaled.T @ scaled / 400 + 0.3 * np.eye(3), scaled.T @ (y - y.mean()) / 400)
    np.testing.assert_allclose(list(fit.coefficients["y"].values()), expected / x.std(0))
    errors = frame.select(fit.predict("y") - pl.col("y"))["y"]
    assert fit.residual_squares["y"] == pytest.approx(errors.dot(errors))


def test_constant_and_collinear_predictors_are_reported(frame):
    frame = frame.with_columns(twin=pl.col("a") * 10, flat=0.1)
    fit = least_squares(frame, ["a", "twin", "flat", "b"], ["y"])
    alone = least_squares(frame, ["a", "b"], ["y"]).coefficients["y"]
    expected = {"a": alone["a"] / 2, "twin": alone["a"] / 20, "flat": 0, "b": alone["b"]}
    assert fit.coefficients["y"] == pytest.approx(expected)
    assert (fit.constant, fit.collinear, fit.rank) == (["flat"], ["a", "twin"], 2)
    with pytest.warns(PyralogWarning) as caught:
        fit.warn_if_degenerate()
    assert [str(warning.message).split(": ")[1] for warning in caught] == ["flat", "a, twin"]


def test_grams_add(frame):
    parts = [gram(part, ["a", "b", "y"], weights="w") for part in (frame[:0], frame[:90], frame[90:])]
    whole, added = gram(frame, ["a", "b", "y"], weights="w"), parts[0] + parts[1] + parts[2]
    assert added.count == 400
    np.testing.assert_allclose(added.means, whole.means)
    np.testing.assert_allclose(added.products, whole.products, rtol=1e-9)


def test_incomplete_rows_are_left_out():
    frame = pl.DataFrame({"x": [0.0, 1, 2, None, 4], "y": [1.0, 3, 5, 9, float("nan")]})
    fit = least_squares(frame, ["x"], ["y"])
    assert (fit.count, fit.coefficients["y"]["x"], fit.intercepts["y"]) == pytest.approx((3, 2, 1))
    with pytest.raises(InputError, match="nothing to fit"):
        least_squares(frame[3:], ["x"], ["y"])


def test_a_definite_system_on_each_row_is_solved_as_numpy_solves_it():
    rng = np.random.default_rng(0)
    roots, sides = rng.normal(size=(7, 9, 5)), rng.normal(size=(7, 5))
    matrices = roots.swapaxes(1, 2) @ roots
    lower = [[pl.Series(matrices[:, i, j]) for j in range(i + 1)] for i in range(5)]
    solved = solve_definite(lower, [pl.Series(each) for each in sides.T])
    assert pytest.approx(np.linalg.solve(matrices, sides[..., None])[..., 0]) == np.array(solved).T
