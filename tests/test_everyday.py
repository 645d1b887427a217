"""Textbook models in natural units, written in CVXPY, against closed forms or Clarabel."""

from contextlib import suppress

import numpy as np
import pytest
import scipy.sparse as sp
from scipy.optimize import brentq

import ipmlib

cp = pytest.importorskip("cvxpy")
everyday = pytest.importorskip("everyday")
families = pytest.importorskip("everyday_models")

SAMPLE = list(families.models(range(1, 3)))


def solved(objective, constraints=(), **options):
    problem = cp.Problem(objective, list(constraints))
    problem.solve(solver=ipmlib.cvxpy_solver(), **options)
    return problem


def assert_optimum(problem, value, rel=1e-6):
    assert (problem.status, problem.value) == ("optimal", pytest.approx(value, rel=rel, abs=1e-7))


def test_a_sample_of_the_benchmark():
    found = {name: everyday.compare(build) for _, name, build in SAMPLE}
    known = {name: both for name, both in found.items() if both.theirs.status in everyday.VERDICTS}
    assert len(known) >= 40
    assert [name for name, both in known.items() if not both.is_right] == []
    assert everyday.mean_ratio(list(known.values()), "iterations", 1) <= 1.1


def springs(T, masses=6, step=0.5, size=0.3):
    A, B = families.springs(masses, step)
    start = size * np.random.default_rng(T).uniform(-1, 1, len(A))
    x, u = cp.Variable((len(A), T + 1)), cp.Variable((B.shape[1], T))
    return x, u, [x[:, 1:] == A @ x[:, :-1] + B @ u, x[:, 0] == start]


def energy(x, u):
    return cp.sum_squares(x) + cp.sum_squares(u)


CONTROL = {
    "one norm": (20, lambda x, u: (cp.sum(cp.abs(x)) + cp.sum(cp.abs(u)), cp.abs(u) <= 0.5)),
    "one norm, long": (300, lambda x, u: (cp.sum(cp.abs(x)) + cp.sum(cp.abs(u)), cp.abs(u) <= 0.5)),
    "quadratic": (50, lambda x, u: (energy(x, u), cp.abs(u) <= 0.5)),
    "thrust": (10, lambda x, u: (energy(x, u), cp.norm(u, axis=0) <= 0.5)),
    "thrust, long": (300, lambda x, u: (energy(x, u), cp.norm(u, axis=0) <= 0.1)),
    "fuel": (40, lambda x, u: (cp.sum(cp.norm(u, axis=0)), x[:, -1] == 0)),
}


@pytest.mark.parametrize(("T", "model"), CONTROL.values(), ids=CONTROL)
def test_masses_on_springs(T, model):
    x, u, dynamics = springs(T)
    cost, rule = model(x, u)
    ours = solved(cp.Minimize(cost), [*dynamics, rule])
    assert_optimum(ours, cp.Problem(ours.objective, ours.constraints).solve(solver="CLARABEL"))
    assert ours.solver_stats.num_iters <= 30


@pytest.mark.parametrize("h", [0.01, 0.1, 1])
def test_three_thousand_steps_of_a_triple_integrator(h):
    T, F = 3000, np.eye(3) + h * np.eye(3, k=1)
    t = np.arange(T)
    reach = h**3 * t * (t - 1) / 2  # the last position, for each unit of thrust so many steps back
    level = brentq(lambda s: reach @ np.minimum(1, s * reach / reach[-1]) - reach.sum() / 2, 0, 9)
    dynamics = sp.eye_array(3 * T) - sp.kron(sp.eye_array(T, k=-1), F)
    A = sp.hstack([dynamics, sp.kron(sp.eye_array(T), [[0], [0], [-h]])])
    upper = np.repeat([np.inf, 1], [3 * T, T])
    lower = np.where(np.arange(4 * T) == 3 * T - 3, reach.sum() / 2, -upper)
    Q = sp.diags_array(2.0 * np.isfinite(upper))
    solution = ipmlib.solve(ipmlib.Model(np.zeros(4 * T), A, 0, 0, lower=lower, upper=upper, Q=Q))
    least = (np.minimum(1, level * reach / reach[-1]) ** 2).sum()
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(least))


def test_an_optimum_of_zero_is_ordinary():
    x, v, X = cp.Variable(), cp.Variable(5), cp.Variable((3, 3), PSD=True)
    A, q = np.random.default_rng(1).normal(size=(9, 5)), np.arange(1, 6) / 15
    for objective, *constraints in [
        (cp.Maximize(cp.log(x)), x <= 1),
        (cp.Maximize(x), cp.exp(x) <= 1),
        (cp.Maximize(cp.sum(cp.log(v))), cp.sum(v) <= 5),
        (cp.Maximize(cp.log_det(X)), cp.trace(X) <= 3),
        (cp.Minimize(cp.sum(cp.rel_entr(v, q))), cp.sum(v) == 1),
        (cp.Minimize(cp.norm(A @ (v - q))),),
    ]:
        assert_optimum(solved(objective, constraints), 0)


@pytest.mark.parametrize("rate", [1e-4, 1e-6, 1e-7, 1e-8, 1e-9])
def test_a_small_error_rate(rate):
    x, prices = cp.Variable(5), np.arange(1, 6)
    assert_optimum(solved(cp.Minimize(x[0]), [cp.exp(-x[0]) <= rate]), -np.log(rate))
    shared = solved(cp.Minimize(prices @ x), [cp.sum(cp.exp(-x)) <= rate])
    assert_optimum(shared, -prices @ np.log(rate * prices / 15))


def test_the_weights_of_a_mixture_whose_tails_are_tiny():
    rng, w = np.random.default_rng(1), cp.Variable(50, nonneg=True)
    samples = rng.normal(size=200) + 6 * (rng.random(200) < 0.3)
    L = np.exp(-((samples[:, None] - np.linspace(-10, 15, 50)) ** 2) / 2)
    assert solved(cp.Maximize(cp.sum(cp.log(L @ w))), [cp.sum(w) == 1]).status == "optimal"
    # By concavity, no weights gain more than the largest slope less the number of samples.
    assert (L.T @ (1 / (L @ w.value))).max() - 200 < 1e-2


@pytest.mark.parametrize("taps", [60, 80])
def test_a_filter_with_more_taps_than_it_needs(taps):
    angles, h = np.linspace(0, np.pi, 12 * taps), cp.Variable(taps)
    C = np.cos(np.outer(angles, np.arange(taps)))
    passed, stopped = C[angles < 0.12 * np.pi] @ h, C[angles > 0.24 * np.pi] @ h
    problem = solved(cp.Minimize(cp.max(cp.abs(stopped))), [cp.abs(passed - 1) <= 0.01])
    assert_optimum(problem, 0)
    assert problem.solver_stats.num_iters <= 60


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate", "ignore:ipmlib")
@pytest.mark.parametrize("tolerance", [1e-4, 1e-8])
@pytest.mark.parametrize("size", [1e7, 1e8, 1e9])
def test_a_value_that_is_offered_is_nearly_right(size, tolerance):
    x, v, w = cp.Variable(), cp.Variable(4), np.array([1, 4, 9, 16])
    for objective, constraints, right in [
        (w @ cp.inv_pos(v), [cp.sum(v) <= size], 100 / size),
        (size**2 * cp.inv_pos(x) + x, [], 2 * size),
        (cp.inv_pos(x), [x <= size], 1 / size),
    ]:
        try:
            problem = solved(cp.Minimize(objective), constraints, tolerance=tolerance)
        except cp.SolverError:
            continue
        assert problem.value == pytest.approx(right, rel=1e-2, abs=0)


@pytest.mark.filterwarnings("ignore:Solution may be inaccurate", "ignore:ipmlib")
@pytest.mark.parametrize("unit", [1e2, 1e4, 1e6])
def test_a_budget_of_squares_in_large_units_is_nearly_right_or_refused(unit):
    x, centre = cp.Variable(6), np.arange(2, 8)
    with suppress(cp.SolverError):
        rule = cp.sum_squares(x - unit * centre) <= 6 * unit**2
        assert solved(cp.Minimize(cp.norm1(x)), [rule]).value == pytest.approx(21 * unit, rel=1e-2)
