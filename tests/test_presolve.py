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
from ipmlib.solver.conversion import converted
from ipmlib.solver.linalg.entries import Entries
from ipmlib.solver.lp import engine
from ipmlib.solver.presolve import reductions as presolve
from ipmlib.solver.presolve.postsolve import MergeSplitVariables, Substitution
from ipmlib.solver.presolve.reductions import Presolve
from ipmlib.solver.presolve.substitution import independent, is_implied, is_stable
from ipmlib.solver.units import Units

inf = np.inf


@contextmanager
def eager():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(presolve, "WORTH_SUBSTITUTING", 0)
        patch.setattr(engine, "ATTEMPTS", engine.ATTEMPTS[:1])
        yield


def reduced(model):
    with np.errstate(all="ignore"):
        return Presolve(form := converted(model).form, Units(form))


def random_matrix(rng, m, n):
    return rng.integers(-2, 3, (m, n)) * (rng.random((m, n)) < 0.3) * 1.0


def listed(M, rng):
    entries = Entries.of(sp.csr_array(M))
    return entries.at(rng.permutation(entries.a.size))


@given(seeds)
def test_lists_of_entries_multiply_and_add_like_matrices(seed):
    rng = np.random.default_rng(seed)
    A, B, C = (random_matrix(rng, *shape) for shape in [(6, 9), (6, 4), (4, 9)])
    i, j, a = listed(A, rng).plus(listed(B, rng).times(listed(C, rng), 4), 6, 9)
    assert sorted(zip(i, j, a, strict=True)) == sorted(zip(*sp.find(A + B @ C), strict=True))
    assert (listed(A, rng).matrix(6, 9).toarray() == A).all()


def test_an_entry_that_cancels_but_for_rounding_is_dropped():
    zeros = np.zeros(3, int)
    terms = Entries(zeros, zeros, np.array([-0.3, 0.1, 0.2]))
    assert terms.at([0]).plus(terms.at([1, 2]), 1, 1).a.size == 0


@given(seeds)
def test_the_chosen_pivots_form_a_diagonal_block(seed):
    rng = np.random.default_rng(seed)
    A = random_matrix(rng, 12, 20)
    i, j, _ = entries = listed(A, rng)
    costs = rng.permutation(i.size)
    k = independent(i, j, costs, entries, 12, 20)
    assert ((A[np.ix_(i[k], j[k])] != 0) == np.eye(k.size)).all()
    assert costs.argmin() in k


@pytest.mark.parametrize(
    ("side", "lower", "upper", "expected"),
    [
        (0, [0, 0, 0], [inf, inf, inf], [True, False, False]),
        (-1, [0, 0, 0], [inf, inf, inf], [False, False, False]),
        (0, [0, 0, 0], [5, 1, 2], [True, False, False]),
        (0, [0, 0, 0], [4.9, 1, 2], [False, False, False]),
        (-1, [0, 0, 0], [1e17, 1, 1], [False, False, False]),
        (1, [0, -1, -1], [1e17, 0, 0], [False, False, False]),
        (0, [0, -inf, 0], [inf, inf, inf], [False, True, False]),
    ],
)
def test_bounds_that_an_equation_implies(side, lower, upper, expected):
    row = Entries.of(sp.csr_array([[1.0, -1, -2]]))
    assert is_implied(row, *map(np.array, ([side], lower, upper))).tolist() == expected


def test_a_chain_of_multipliers():
    rows = [[1, 0, 0], [-2, 1, 0], [0, -3, 1]]
    solution = solve(Model([0, 0, -1], rows, row_upper=[1, 0, 0], lower=[1, 2, 0]))
    assert solution.iterations == 0
    np.testing.assert_allclose(solution.y, [-6, -3, -1])


@eager()
def test_only_pivots_that_free_a_row_and_are_large_and_sparse_are_taken():
    def rows_left(A, lower, upper=inf):
        return reduced(Model(np.ones(len(A[0])), A, 1, 1, lower=lower, upper=upper)).rows.sum()

    assert not reduced(Model([1, 2, 3], [[1, 1, -1]], 1, 1, upper=2)).has_combined
    assert rows_left([[1, 1, -1]], [-inf, 0, 0]) == 0
    assert rows_left(np.random.default_rng(0).normal(size=(8, 9)), -inf) == 8
    row = Entries.of(sp.csr_array([[1e-3, 1, 1e-3]]))
    assert is_stable(row, np.array([1, 1, 1e3]), 1).tolist() == [False, True, True]


@eager()
def test_a_ray_is_restored_without_the_right_sides():
    presolved = reduced(Model([0, 1, 1, 1], [[1, -1, -2, 0], [0, 1, 1, -1]], [5, 1], [5, 2]))
    ray = presolved.restore(presolved.nothing()._replace(x=np.ones(3)), weight=0).x
    assert ray.tolist() == [3, 1, 1, 1]


def test_later_attempts_do_without_substitution(monkeypatch):
    monkeypatch.setattr(presolve, "WORTH_SUBSTITUTING", 0)
    monkeypatch.setattr(Substitution, "undo", lambda *arguments: None)
    problem = t.known(1, size=30)
    solution = solve(problem.model)
    assert solution.status == "optimal"
    assert problem.error(solution.x) < 1e-5


def test_a_long_chain_of_equations_collapses():
    """Each variable exceeds the one before by 1, and only the middle one has an upper bound."""
    n, k = 4000, 2000
    A = sp.eye_array(n - 1, n, k=1) - sp.eye_array(n - 1, n)
    model = Model(-np.ones(n), A, 1, 1, upper=np.where(np.arange(n) == k, 3 * k, inf))
    assert reduced(model).rows.sum() < n / 20
    solution = solve(model)
    np.testing.assert_allclose(solution.x, 2 * k + np.arange(n), rtol=1e-8)
    np.testing.assert_allclose(solution.z, -n * (np.arange(n) == k), atol=1e-5)


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
@settings(max_examples=40)
@given(seeds)
@eager()
def test_the_evidence_survives_substitution(status, seed):
    model = t.known(seed, status, quadratic=seed % 3 == 0, size=30).model
    solution = solve(model)
    assert solution.status == status
    assert_evidence(model, solution)
    if status == "optimal":
        assert reduced(model).has_combined
        assert solution.history[-2 if solution.iterations else -1].objective == pytest.approx(
            solution.objective, rel=1e-3, abs=1e-3
        )


@pytest.mark.parametrize("disguise", [*t.RESCALINGS, t.translate, t.duplicate_rows])
@given(seeds)
@eager()
def test_substitution_in_other_units(disguise, seed):
    problem = disguise(t.known(seed, size=30), np.random.default_rng(seed))
    solution = solve(problem.model)
    assert solution.status == "optimal"
    assert problem.violation(solution.x) <= 1e-6 + 1e-12 * np.abs(problem.x / problem.x_unit).max()


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
@given(seeds)
@eager()
def test_a_free_variable_that_was_split_is_put_together_again(status, seed):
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
        assert any(isinstance(step, MergeSplitVariables) for step in reduced(model).steps)
        assert solution.objective == pytest.approx(problem.c @ problem.x, abs=1e-5)


def test_opposite_columns_with_a_cost_between_them_stay_apart():
    model = Model([1, 1, 1], [[1, -1, 2], [2, -2, 1]], [3, 1], [3, 1])
    assert not any(isinstance(step, MergeSplitVariables) for step in reduced(model).steps)
