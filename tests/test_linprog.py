"""`linprog` against SciPy's, on small degenerate LPs of every status."""

from collections import Counter

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp

from ipmlib import linprog

PAIRS = [(0, None), (0, None), (None, None), (None, 2), (-1, 1), (1, 1), (0, 3)]
EXAMPLE = {
    "c": [-1, 4],
    "A_ub": [[-3, 1], [1, 2]],
    "b_ub": [6, 4],
    "bounds": [(None, None), (-3, None)],
}


def degenerate_lp(seed):
    """Small integers, many zeros, repeated rows, and constraints that meet at one point."""
    rng = np.random.default_rng(seed)
    n, m, p = rng.integers(1, 8), rng.integers(0, 8), rng.integers(0, 4)
    A = rng.integers(-2, 3, (m + p, n)) * (rng.uniform(size=(m + p, n)) < 0.7)
    if p > 1 and seed % 2:
        A[-1] = 2 * A[-2]
    bounds = [PAIRS[k] for k in rng.integers(len(PAIRS), size=n)]
    b = A @ np.ones(n) + np.r_[rng.integers(0, 2, m), np.zeros(p)]
    if seed % 3 == 0:
        b += rng.integers(-2, 2, m + p)
    rows = {"A_ub": A[:m], "b_ub": b[:m], "A_eq": A[m:], "b_eq": b[m:]}
    return {"c": rng.integers(-2, 3, n), "bounds": bounds, **rows}


def highs(lp):
    """Return HiGHS's status and value. It may not tell infeasible from unbounded in one call."""
    result = scipy.optimize.linprog(**lp)
    if result.status == 0:
        return 0, result.fun
    return (3 if scipy.optimize.linprog(**lp | {"c": 0 * lp["c"]}).status == 0 else 2), None


@pytest.mark.parametrize("presolve", [True, False])
def test_degenerate_lps_agree_with_highs(presolve):
    seen = Counter()
    for seed in range(600):
        lp = degenerate_lp(seed)
        result, (status, value) = linprog(**lp, options={"presolve": presolve}), highs(lp)
        seen[status] += 1
        assert result.status == status, seed
        if status == 0:
            assert result.fun == pytest.approx(value, abs=1e-6), seed
            assert np.r_[result.slack, -np.abs(result.con), 0].min() > -1e-6, seed
            balance = (
                lp["A_ub"].T @ result.ineqlin.marginals + lp["A_eq"].T @ result.eqlin.marginals
            )
            balance += result.lower.marginals + result.upper.marginals
            np.testing.assert_allclose(balance, lp["c"], atol=1e-6, err_msg=str(seed))
    assert min(seen[status] for status in (0, 2, 3)) > 60


@pytest.mark.parametrize("seed", range(10))
def test_every_field_matches_on_a_nondegenerate_lp(seed):
    rng = np.random.default_rng(seed)
    A = rng.normal(size=(6, 7))
    lp = {"A_ub": sp.csr_matrix(A[:4]), "b_ub": np.ones(4), "A_eq": A[4:], "b_eq": [0.1, 0.2]}
    lp |= {"c": rng.normal(size=7), "bounds": (-1, 2)}
    ours, theirs = linprog(**lp, options={"tol": 1e-10}), scipy.optimize.linprog(**lp)
    for field in ("x", "fun", "slack", "con", "status", "success"):
        np.testing.assert_allclose(ours[field], theirs[field], atol=1e-6)
    for field in ("ineqlin", "eqlin", "lower", "upper"):
        for part in ("residual", "marginals"):
            np.testing.assert_allclose(ours[field][part], theirs[field][part], atol=1e-6)


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        (None, 0),
        ([], 0),
        ((1, None), 2),
        ([(1, np.inf)], 2),
        ([[1], [5]], 2),
        (np.array([[1, 2], [3, 4]]), 4),
        (scipy.optimize.Bounds([1, 2], 9), 3),
    ],
)
def test_forms_of_bounds(bounds, expected):
    assert linprog([[1, 1]], bounds=bounds).fun == pytest.approx(expected)


def test_options_and_callback(capsys):
    seen = []
    options = {"disp": True, "sparse": True, "maxiter": 1e3}
    result = linprog(**EXAMPLE, callback=seen.append, options=options, integrality=[0, 0])
    assert result.fun == pytest.approx(-22)
    assert [state.nit for state in seen] == list(range(result.nit + 1))
    assert seen[-1].fun == pytest.approx(result.fun)
    assert "objective" in capsys.readouterr().out
    assert linprog(**EXAMPLE, options={"maxiter": 1, "presolve": False}).status == 1
    with pytest.warns(scipy.optimize.OptimizeWarning, match="speed"):
        linprog(**EXAMPLE, options={"speed": 9})


def test_infinite_right_sides_and_crossed_bounds():
    assert linprog([-1], [[1], [2]], [np.inf, 4]).fun == pytest.approx(-2)
    assert linprog([1], [[1]], [-np.inf]).status == 2
    assert linprog([1], bounds=(2, 1)).status == 2


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("integrality", {"integrality": 1}),
        ("b_ub", {"b_ub": [1]}),
        ("b_ub", {"b_ub": [1, np.nan]}),
        ("b_eq", {"A_eq": [[1, 1]]}),
        ("A_ub", {"A_ub": [[1], [2]]}),
        ("bounds", {"bounds": [(0, 1)] * 3}),
        ("bounds", {"bounds": "none"}),
        ("method", {"method": "fast"}),
        ("c", {"c": [1, np.inf]}),
    ],
)
def test_bad_input_is_named(name, changes):
    with pytest.raises(ValueError, match=rf"^{name}\b"):
        linprog(**EXAMPLE | changes)


def test_maxiter_may_be_infinite():
    result = linprog([-1], A_ub=[[1]], b_ub=[2], options={"maxiter": np.inf})
    assert (result.status, result.fun) == (0, pytest.approx(-2))


def test_the_options_of_highs():
    lp = {"c": [-1, -2], "A_ub": [[1, 1], [-1, 2]], "b_ub": [7, 5]}
    rough, fine = (
        linprog(**lp, options={"ipm_optimality_tolerance": size}) for size in (1e-2, 1e-11)
    )
    assert rough.nit < fine.nit
    assert fine.crossover_nit == 0
    assert linprog(**lp, options={"time_limit": 0}).status == 1


@pytest.mark.parametrize("method", ["highs", "highs-ds", "highs-ipm", "simplex", "revised simplex"])
def test_a_method_that_would_return_a_vertex_gives_a_warning(method, recwarn):
    edge = {"c": [-1, -1], "A_ub": [[1, 1]], "b_ub": [2]}
    np.testing.assert_allclose(linprog(**edge, options={"presolve": False}).x, 1)
    assert not recwarn
    with pytest.warns(scipy.optimize.OptimizeWarning, match="returns a vertex"):
        assert linprog(**edge, method=method).fun == pytest.approx(-2)
