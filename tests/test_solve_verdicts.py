"""The verdicts of `solve` do not depend on units, on the origin, or on bounds that play no part."""

import re
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
import transformed as t
from hypothesis import given, settings
from support import seeds

from ipmlib import Model, examples, linprog, solve
from ipmlib.solver.conversion import converted
from ipmlib.solver.units import Units
from ipmlib.solver.verification.certificates import Certificates
from ipmlib.solver.verification.margins import Margins
from ipmlib.solver.verification.optimality import errors

inf = np.inf
both = pytest.mark.parametrize("presolve", [True, False])
CHAINS = [[disguise] for disguise in t.DISGUISES] + [
    [t.scale_costs, t.scale_rows, t.scale_columns],
    [t.add_idle_bounds, t.duplicate_rows, t.scale_columns, t.scale_costs],
    [t.with_solution_at_origin, t.add_idle_bounds],
    [t.translate, t.add_idle_bounds],
]


@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
@pytest.mark.parametrize("chain", CHAINS, ids=lambda chain: "+".join(f.__name__ for f in chain))
@settings(max_examples=40)
@given(seeds)
def test_a_disguise_does_not_change_the_verdict(chain, status, seed):
    problem, rng = t.known(seed, status, quadratic=seed % 3 == 0), np.random.default_rng(seed)
    for disguise in chain:
        problem = disguise(problem, rng)
    solution = solve(problem.model, presolve=rng.random() < 0.5)
    if t.translate in chain and solution.status == "numerical_trouble":
        return  # a translation by 1e9 uses up nine digits, and may cost the verdict
    assert solution.status == status
    if status == "optimal":
        # The tolerance is relative to the objective, which a translation makes large.
        allowed = 2e-8 * abs(solution.objective) + 1e-7 * np.abs(problem.x).max()
        assert problem.error(solution.x) <= 2e-5 + (allowed if t.translate in chain else 0)


def growth(periods, rate):
    return np.eye(periods) - rate * np.eye(periods, k=-1), np.eye(periods)[0]


@both
@pytest.mark.parametrize(("periods", "rate"), [(50, 1.5), (86, 1.5), (16, 10), (6, 1000)])
def test_a_huge_solution_is_neither_a_ray_nor_a_contradiction(periods, rate, presolve):
    (A, b), ones = growth(periods, rate), np.ones(periods)
    last, total = rate ** (periods - 1), (rate**periods - 1) / (rate - 1)
    savings = Model(np.r_[b[::-1], ones], np.c_[A, np.eye(periods)], b, b, maximise=True)
    for model, value in [(savings, last), (Model(ones, A, b), total), (Model(b, A.T, 1), total)]:
        solution = solve(model, presolve=presolve)
        assert (solution.status, solution.objective) == ("optimal", pytest.approx(value))


@pytest.mark.parametrize("maximise", [True, False])
def test_a_near_certificate_gives_no_verdict_but_a_size(maximise):
    angle = 2.0**-45  # of a wedge whose tip, the solution, is at x = 1 + 1 / angle
    sides = (-inf, [1, 0]) if maximise else ([1, 0], inf)
    solution = solve(Model([1, 0], [[1, -1], [-1, 1 + angle]], *sides, maximise=maximise))
    assert solution.status == "numerical_trouble"
    assert 1e10 < float(re.search(r"about (\S+) or more", solution.message)[1]) < 1.1 / angle


@pytest.mark.parametrize("status", ["infeasible", "unbounded"])
@given(seeds)
def test_certificates_cancel_to_rounding_in_exact_arithmetic(status, seed):
    problem = t.scale_columns(t.known(seed, status), np.random.default_rng(seed))
    solution, exact = solve(problem.model), np.vectorize(Fraction)
    if status == "infeasible":
        miss = exact(problem.A.T) @ exact(solution.y) + exact(solution.z)
        terms = np.abs(problem.A.T) @ np.abs(solution.y)
    else:
        rates = exact(problem.A) @ exact(solution.ray)
        miss = np.where(np.isfinite(np.where(rates > 0, *problem.sides[::-1])), rates, 0)
        terms = np.abs(problem.A) @ np.abs(solution.ray)
    assert (np.abs(miss.astype(float)) <= 4e-15 * terms).all()


def test_the_first_periods_of_a_savings_plan_stop_its_ray():
    A, b = growth(50, 1.5)
    form = converted(Model(np.ones(50), A, row_upper=b, maximise=True)).form
    certificates = Certificates(form)
    assert certificates.ray(1.5 ** np.arange(50), Units(form), noise=1e-9) is None
    assert certificates.radius == pytest.approx(2 * 1.5**50)


def is_feasible(model, x):
    form = converted(model).form
    return Margins(form, Units(form), 1e-8).is_feasible(np.array(x))


@pytest.mark.parametrize("bound", [1e6, 1e9, 1e10, 1e15])
class TestIdleBounds:
    def test_they_do_not_excuse_a_contradiction(self, bound):
        model = Model([0, 0], [[1, -1], [1, -1]], [1, -inf], [inf, 0], upper=bound)
        assert solve(model).status == "infeasible"
        assert not is_feasible(model, [bound / 2 + 0.5, bound / 2])
        roads = [[1, -1, 1, -1, 0, 0], [-1, 1, 0, 0, 1, -1], [0, 0, -1, 1, -1, 1]]
        assert linprog([0] * 6, A_eq=roads, b_eq=[5, -2, -2], bounds=(0, bound)).status == 2

    def test_nor_when_the_objective_runs_to_them(self, bound):
        A = [[1, -1, 0], [0, 1, -1], [-1, 0, 1]]
        assert solve(Model([-1, -1, -1], A, [1, 1, -1], upper=bound)).status == "infeasible"

    @pytest.mark.parametrize("side", [3, 0])
    def test_they_do_not_cost_the_verdict(self, bound, side):
        solution = solve(Model([-13, 6, -14], [[-7, 3, -7]], side, side, upper=bound))
        assert (solution.status, solution.objective) == (
            "optimal",
            pytest.approx(2 * side, abs=1e-7),
        )


@pytest.mark.parametrize("unit", [1e-12, 1e-8, 1, 1e12])
def test_the_unit_of_cost_does_not_move_the_point(unit):
    lp = linprog([-3 * unit, -2 * unit], [[1, 1], [1, 3]], [4, 7], bounds=[(0, 3), (0, None)])
    np.testing.assert_allclose(lp.x, [3, 1], atol=1e-6)
    portfolio = solve(Model([0, 0, 0], [[1, 1, 1]], 1, 1, Q=unit * np.diag([1, 4, 9])))
    np.testing.assert_allclose(portfolio.x, np.array([36, 9, 4]) / 49, atol=1e-6)


def test_least_squares_with_its_constant():
    X = np.c_[np.ones(10), 1000.0 * np.arange(1, 11)]
    y = X @ [5000.5, 3.3] + [1, -1] * 5
    solution = solve(Model(-X.T @ y, Q=X.T @ X, constant=y @ y / 2))
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(160 / 33, abs=1e-5))


@both
def test_a_penalty_that_has_to_be_paid(presolve):
    model = Model([1, 2, 1e10], [[1, 1, 1]], 5, 5, upper=[1, 1, inf])
    np.testing.assert_allclose(solve(model, presolve=presolve).x, [1, 1, 3], atol=1e-6)


@both
def test_data_rounded_to_ten_digits_is_not_a_contradiction(presolve):
    A = np.vstack([np.kron(np.eye(3), np.ones(2)), np.kron(np.ones(3), np.eye(2))])
    b = [0.3333333333] * 3 + [0.5, 0.5]
    solution = solve(Model([1, 2, 3, 1, 2, 2], A, b, b), presolve=presolve)
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(4 / 3))


def test_entries_that_fade_to_nothing_do_not_spoil_the_scaling():
    """The least polynomial above the sine. This is KSIP, of Maros and Meszaros, by its formula."""
    points, j = np.linspace(0, 1, 1001), np.arange(1, 21)
    powers = points[:, None] ** (j - 1)
    solution = solve(Model(1 / j, powers, np.sin(points), lower=-inf, Q=np.diag(1 / j)))
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(0.57579794124))


@pytest.mark.parametrize(("degree", "first"), [(3, 2000), (1, 1e8), (2, 45000)])
def test_a_fit_that_is_singular_to_working_precision_is_not_unbounded(degree, first):
    X, y = np.vander(first + np.arange(20.0), degree + 1), np.sin(np.arange(20) / 4)
    model = Model(-X.T @ y, Q=X.T @ X, constant=y @ y / 2, lower=-inf)
    assert solve(model).status == "numerical_trouble"


def test_a_quadratic_penalty_does_not_cost_the_verdict():
    solution = solve(Model([-1, -3], Q=np.eye(2) + 1e10 * np.array([[1, -1], [-1, 1]])))
    assert solution.status == "optimal"
    np.testing.assert_allclose(solution.x, [2, 2], atol=1e-5)


@given(seeds)
def test_idle_bounds_do_not_slow_the_solver(seed):
    lp = examples.random_standard_lp(10, 25, seed)
    boxed = solve(Model(lp.c, lp.A, lp.b, lp.b, upper=1e15))
    assert boxed.iterations <= solve(lp).iterations + 3


@pytest.mark.parametrize("shift", [1e9, 1e10, 1e11])
@pytest.mark.parametrize("row", [[1, 1], [1, -1]])
def test_a_limit_does_not_turn_a_doubt_into_a_verdict(row, shift):
    side = np.dot(row, [3 * shift, shift])
    model = Model([1, 1], [row, row], [side + 1, -inf], [inf, side])
    assert solve(model).status == "infeasible"
    for limit in range(12):
        assert solve(model, max_iterations=limit).status in ("iteration_limit", "infeasible")


@both
def test_a_variable_at_a_huge_bound_does_not_excuse_other_rows(presolve):
    A, shift = [[1, 1, 0], [1, 1, 0], [1, 0, -1]], 3e8
    sides, limits = ([shift + 1, -inf, -inf], [inf, shift, shift]), {"upper": [inf, inf, 1e15]}
    assert solve(Model([1, 1, -1], A, *sides, **limits), presolve=presolve).status == "infeasible"


def test_a_point_so_far_out_that_a_contradiction_is_lost_in_rounding_is_doubted():
    model, far = Model([0, 0], [[1, -1], [2, -2]], [1, 3], [1, 3]), np.full(2, 1e23)
    assert errors(converted(model).form, far, np.zeros(2), np.zeros(2)).worst < 1e-8
    assert not is_feasible(model, far)


@pytest.mark.parametrize(("need", "status"), [(0, "optimal"), (20, "infeasible")])
def test_units_that_drift_along_a_chain_excuse_no_violation(need, status):
    """A capped fund earns 5% and sells at prices that fall to 1e-17. It cannot pay 20 for long."""
    (grows, b), periods = growth(365, 1.05), np.arange(365)
    A, b = np.c_[grows, np.eye(365)], 100 * b - need * (periods >= 335)
    c, upper = np.r_[0 * periods, -(0.9**periods)], np.repeat([200, 60], 365)
    solution = solve(Model(c, A, b, b, upper=upper))
    assert solution.status == status
    if status == "optimal":
        assert solution.objective == pytest.approx(-60 - 0.9 * 42)
        np.testing.assert_allclose(A @ solution.x, b, atol=1e-5)


def test_the_users_own_units_are_tried_when_ours_have_drifted():
    n = 2400
    A = sp.hstack([sp.eye_array(n) - 1.015 * sp.eye_array(n, k=-1), sp.eye_array(n)])
    b, c = 100.0 * (np.arange(n) == 0), np.r_[np.zeros(n), -(0.98 ** np.arange(n))]
    solution = solve(Model(c, A, b, b, upper=np.repeat([200, 60], n)))
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(-60 - 0.98 * 40.6))
    assert solution.iterations < 150
