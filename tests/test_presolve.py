"""Presolve, with no second attempt to hide a multiplier that it restores wrongly."""

from contextlib import contextmanager

import numpy as np
import pytest
import scipy.sparse as sp
import transformed as t
from evidence import assert_evidence
from hypothesis import given, settings
from support import seeds

from ipmlib import Model, solve
from ipmlib.solver.lp import engine

inf = np.inf


@contextmanager
def one_attempt():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engine, "ATTEMPTS", engine.ATTEMPTS[:1])
        yield


def test_a_chain_of_multipliers():
    rows = [[1, 0, 0], [-2, 1, 0], [0, -3, 1]]
    solution = solve(Model([0, 0, -1], rows, row_upper=[1, 0, 0], lower=[1, 2, 0]))
    assert solution.iterations == 0
    np.testing.assert_allclose(solution.y, [-6, -3, -1])


def test_a_long_chain_of_equations():
    """Each variable exceeds the one before by 1, and only the middle one has an upper bound."""
    n, k = 4000, 2000
    A = sp.eye_array(n - 1, n, k=1) - sp.eye_array(n - 1, n)
    solution = solve(Model(-np.ones(n), A, 1, 1, upper=np.where(np.arange(n) == k, 3 * k, inf)))
    np.testing.assert_allclose(solution.x, 2 * k + np.arange(n), rtol=1e-8)
    np.testing.assert_allclose(solution.z, -n * (np.arange(n) == k), atol=1e-5)


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
@settings(max_examples=40)
@given(seeds)
@one_attempt()
def test_the_evidence_survives(status, seed):
    model = t.known(seed, status, quadratic=seed % 3 == 0, size=30).model
    solution = solve(model)
    assert solution.status == status
    assert_evidence(model, solution)
    if status == "optimal":
        assert solution.history[-2 if solution.iterations else -1].objective == pytest.approx(
            solution.objective, rel=1e-3, abs=1e-3
        )


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
@given(seeds)
def test_free_variables_that_were_split_in_two(status, seed):
    problem, rng = t.known(seed, status, size=30), np.random.default_rng(seed)
    free = np.flatnonzero(np.isinf(problem.bounds).all(axis=0))
    multiples, bounds = rng.choice([-3, -1, 0.1, 7], free.size), problem.bounds.copy()
    bounds[0, free] = rng.integers(-2, 3, free.size)
    twins = np.where(multiples < 0, [[1], [inf]], [[-inf], [2]])
    c, A = np.r_[problem.c, problem.c[free] * multiples], problem.A[:, free] * multiples
    lower, upper = np.c_[bounds, twins]
    model = Model(c, np.c_[problem.A, A], *problem.sides, lower=lower, upper=upper)
    solution = solve(model)
    assert solution.status == status
    assert_evidence(model, solution)
    if status == "optimal":
        assert solution.objective == pytest.approx(problem.c @ problem.x, abs=1e-5)
