"""`solve` on the faults that users of such solvers report, and on the public collections."""

import time

import numpy as np
import pytest
import scipy.sparse as sp
from collection import ABSENT, entries
from evidence import assert_evidence
from support import assert_proves_infeasible, inequality_lp, slsqp_optimum, standard_lp

import ipmlib
from ipmlib import Model, examples, solve
from ipmlib.checks.reference import optimum
from ipmlib.solver import units
from ipmlib.solver.lp import engine

inf = np.inf
both = pytest.mark.parametrize("presolve", [True, False])
TOO_SLOW = {"qap15", "qap12", "dfl001", "pds_06", "dano3mip"}  # the benchmark runs these


def transport(supply, demand):
    A = np.vstack([np.kron(np.eye(2), np.ones(3)), np.kron(np.ones(2), np.eye(3))])
    return Model([4, 6, 9, 5, 3, 8], A, [*supply, *demand], [*supply, *demand])


CASES = {
    "redundant equalities": (transport([30, 20], [10, 25, 15]), 265),
    "redundant up to rounding": (transport([0.3, 0.2], [0.1, 0.1 + 0.15, 0.15]), 2.65),
    "inconsistent equalities": (transport([30, 20], [10, 25, 16]), "infeasible"),
    "infinite sides": (
        Model([-1, -1], [[1, 1], [1, 2], [2, 1]], -inf, [inf, 3, 3], upper=1e30),
        -2,
    ),
    "huge finite bounds": (
        Model([-1, -1], [[1, 2], [2, 1]], -1e12, 3, lower=-1e10, upper=1e15),
        -2,
    ),
    "unbounded": (Model([-1, 0], [[1, -1]], 1, 1), "unbounded"),
    "infeasible with a ray": (Model([-1, -1], [[1, -1], [-1, 1]], 1), "infeasible"),
    "infeasible with a free ray": (
        Model([0, 0, -1], [[1, 1, 0], [1, 1, 0]], [2, 0], [3, 1]),
        "infeasible",
    ),
    "fixed against a row": (Model([1, 1], [[1, 1]], 3, 3, lower=1, upper=1), "infeasible"),
    "fixed within a row": (Model([1, 1], [[1, 1]], 2, 2, lower=1, upper=1), 2),
    "infeasible QP": (
        Model([0, 1], [[1, 1], [1, 1]], [2, -inf], [inf, 1], Q=np.eye(2)),
        "infeasible",
    ),
    "unbounded QP": (Model([0, -1], [[1, -1]], row_upper=0, Q=np.diag([1, 0])), "unbounded"),
    "QP bounded by curvature": (Model([-1, 0], lower=-inf, Q=[[2, 1], [1, 2]]), -1 / 3),
    "maximised QP": (Model([2], Q=[[-2]], maximise=True, constant=5), 6),
    "empty row": (Model([1], [[0], [1]], [-1, 2]), 2),
    "empty row, violated": (Model([1], [[0], [1]], [1, 2]), "infeasible"),
    "empty column": (Model([1, -1], [[1, 0]], 2, upper=[inf, 5]), -3),
    "empty column, unbounded": (Model([1, -1], [[1, 0]], 2), "unbounded"),
    "empty free column": (Model([1, 0], [[1, 0]], 2, lower=-inf), 2),
    "no constraints": (Model([1, -2], upper=4), -8),
    "no constraints, unbounded": (Model([1], lower=-inf), "unbounded"),
    "nothing at all": (Model([0], lower=-inf), 0),
    "no interior": (Model([1, 2], [[1, 1], [1, 1]], [1, -inf], [inf, 1]), 1),
    "a huge solution": (Model([1, 1], [[1e-9, 0], [1, -1]], [1, -inf], [inf, 0]), 2e9),
    "a chain of tens": (
        Model(np.ones(10), np.eye(10) - 10 * np.eye(10, k=-1), np.eye(10)[0]),
        1111111111,
    ),
}


@both
@pytest.mark.parametrize("name", CASES)
def test_reported_faults(name, presolve):
    model, expected = CASES[name]
    solution = solve(model, presolve=presolve)
    assert solution.status == (expected if isinstance(expected, str) else "optimal")
    assert np.isfinite(solution.x).all()
    assert_evidence(model, solution)
    if solution.status == "optimal":
        assert solution.objective == pytest.approx(expected, rel=1e-7, abs=1e-7)


@both
@pytest.mark.parametrize("scale", [0, 1e-8, 1, -1, 1e10])
def test_infeasibility_does_not_depend_on_the_objective(scale, presolve):
    A = [[1, -1, 0], [0, 1, -1], [-1, 0, 1]]
    model = Model(scale * np.array([1, 2, -4]), A, [1, 1, -1.999])
    assert solve(model, presolve=presolve).status == "infeasible"


@pytest.mark.parametrize("seed", range(20))
def test_the_books_lps_keep_their_own_multipliers(seed):
    for lp in (inequality_lp(seed), standard_lp(seed)):
        solution, ours = solve(lp), ipmlib.barrier_method(lp, eps=1e-8)
        assert solution.objective == pytest.approx(optimum(lp), rel=1e-7, abs=1e-7)
        np.testing.assert_allclose(solution.z, ours.z, rtol=1e-3, atol=1e-3)
        np.testing.assert_allclose(solution.y, ours.y, rtol=1e-3, atol=1e-3)


def test_the_books_certificates_keep_their_signs():
    for lp in (ipmlib.InequalityLP([1], [[1], [-1]], [0, -1]), ipmlib.StandardLP([1], [[1]], [-1])):
        assert_proves_infeasible(lp, solve(lp))


@pytest.mark.parametrize("seed", range(8))
def test_qps_agree_with_slsqp(seed):
    qp = examples.random_qp(12, 8, seed)
    assert solve(qp).objective == pytest.approx(slsqp_optimum(qp, ipmlib.phase_one(qp).x), abs=1e-6)


@pytest.mark.parametrize("options", engine.ATTEMPTS, ids=range(len(engine.ATTEMPTS)))
@pytest.mark.parametrize("seed", range(12))
def test_each_attempt_can_do_the_work_alone(monkeypatch, options, seed):
    monkeypatch.setattr(engine, "ATTEMPTS", [options])
    monkeypatch.setattr(units, "ALIKE", 0)
    rng, lp = np.random.default_rng(seed), examples.banded_model(200, seed)
    root = sp.random_array((50, 200), density=0.02, rng=rng)
    Q = root.T @ root if seed % 2 else None
    model = Model(lp.c, lp.A, lp.row_lower, lp.row_upper, upper=lp.upper, Q=Q)
    solution = solve(model)
    assert solution.status == "optimal"
    assert_evidence(model, solution)


def test_limits_and_the_callback_keep_the_best_point():
    model, seen = examples.banded_model(100), []
    stopped = solve(model, callback=lambda progress: seen.append(progress) or len(seen) == 4)
    assert (stopped.status, stopped.iterations) == ("interrupted", 3)
    np.testing.assert_array_equal(stopped.x, seen[-1].x)
    assert solve(model, callback=lambda progress: progress.x.max() > -1).status == "interrupted"
    assert solve(model, callback=lambda progress: progress.x).status == "optimal"
    assert solve(model, max_iterations=2).status == "iteration_limit"
    assert solve(model, time_limit=0.01, callback=lambda _: time.sleep(0.01)).status == "time_limit"


def test_an_impossible_tolerance_is_not_called_optimal():
    solution = solve(examples.banded_model(100), tolerance=1e-20)
    assert solution.status == "numerical_trouble"
    assert solution.relative_gap < 1e-12


def test_crossed_bounds_are_named_and_names_stay_text():
    solution = solve(Model([1], lower=2, upper=1, column_names=["<b>"]))
    assert solution.status == "infeasible"
    assert "&lt;b&gt;" in solution._repr_html_()


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("Q", lambda: Model([1, 1], Q=[[1, 2], [2, 1]])),
        ("Q", lambda: Model([1, 1], Q=[[1, 1], [0, 1]])),
        ("Q", lambda: Model([1], Q=[[1]], maximise=True)),
        ("row_lower", lambda: Model([1], [[1]], [1, 2])),
        ("upper", lambda: Model([1], upper=np.nan)),
        ("row_names", lambda: Model([1], [[1]], row_names=["a", "b"])),
        ("problem", lambda: solve(examples.random_entropy_problem(3, 2))),
        ("problem", lambda: ipmlib.short_step(Model([1]))),
        ("tolerance", lambda: solve(Model([1]), tolerance=0)),
        ("time_limit", lambda: solve(Model([1]), time_limit=-1)),
        ("callback", lambda: solve(Model([1]), callback=True)),
    ],
)
def test_bad_input_is_named(name, call):
    with pytest.raises(ValueError, match=rf"^{name}\b"):
        call()


def public(*collections):
    found = [entry for name in collections for entry in entries(name) if entry.name not in TOO_SLOW]
    return pytest.mark.parametrize("entry", found, ids=lambda entry: entry.name)


@pytest.mark.skipif(not entries("netlib"), reason=ABSENT)
@pytest.mark.filterwarnings("ignore::ipmlib.FileWarning")
class TestPublicProblems:
    @public("netlib", "infeasible", "mps_dialects", "more_lp")
    def test_linear_programs(self, entry):
        model = ipmlib.read(entry.path)
        solution = solve(model)
        if entry.name == "cplex2":  # infeasible by 1e-9, so any honest ending will do
            assert solution.status != "unbounded"
            return
        assert solution.status == entry.status
        assert_evidence(model, solution)
        assert entry.status != "optimal" or entry.error(solution.objective) <= 1e-6

    @public("maros_meszaros")
    def test_quadratic_programs(self, entry):
        model = ipmlib.read(entry.path)
        solution = solve(model)
        assert solution.status == "optimal"
        assert_evidence(model, solution)
        assert entry.error(solution.objective) <= 1e-6
