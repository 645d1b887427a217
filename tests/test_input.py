import subprocess
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from packaging.requirements import Requirement

import ipmlib as ipm
from ipmlib import examples

LP = examples.polygon()
ONE = ipm.Linear([1])


def custom(**changes):
    parts = {"value": lambda x: x @ x, "gradient": lambda x: 2 * x, "hessian": lambda _: np.eye(2)}
    return ipm.ConvexProblem(ipm.CustomFunction(2, **parts | changes), G=LP.A, h=LP.b)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("A", lambda: ipm.InequalityLP([1, 2], [[1, 2, 3]], [1])),
        ("A", lambda: ipm.InequalityLP([1, 2], [1, 2], [1])),
        ("A", lambda: ipm.InequalityLP([1, 2], [[1, 2], [3]], [1, 1])),
        ("A", lambda: ipm.StandardLP([1], sp.csr_array([[np.nan]]), [1])),
        ("A", lambda: ipm.StandardLP([1], [[1j]], [1])),
        ("b", lambda: ipm.StandardLP([1], [[1]], [1, 2])),
        ("b", lambda: ipm.InequalityLP([1], [[1]], [np.inf])),
        ("c", lambda: ipm.InequalityLP([np.nan], [[1]], [1])),
        ("c", lambda: ipm.InequalityLP(["one"], [[1]], [1])),
        ("c", lambda: ipm.InequalityLP([[1]], [[1]], [1])),
        ("P", lambda: ipm.Quadratic([[1, 2], [0, 1]])),
        ("P", lambda: ipm.Quadratic([[1, 2], [2, 1]])),
        ("P", lambda: ipm.Quadratic(sp.csr_array([[0.0, 1], [1, 0]]))),
        ("P", lambda: ipm.Quadratic([[1, 0, 0], [0, 1, 0]])),
        ("objective", lambda: ipm.ConvexProblem(np.sum)),
        ("constraints", lambda: ipm.ConvexProblem(ONE, ONE)),
        ("constraints", lambda: ipm.ConvexProblem(ONE, [ipm.Linear([1, 1])])),
        ("G", lambda: ipm.ConvexProblem(ONE, G=[[1]])),
        ("gradient", lambda: ipm.barrier_method(custom(gradient=lambda _: [1, 2, 3]))),
        ("hessian", lambda: ipm.barrier_method(custom(hessian=lambda _: -np.eye(2)))),
        ("point", lambda: custom(value=lambda x: -np.log(x).sum(), point=[-1, 1])),
        ("problem", lambda: ipm.barrier_method((LP.c, LP.A, LP.b))),
        ("x0", lambda: ipm.barrier_method(LP, [3, 4])),
        ("x0", lambda: ipm.barrier_method(LP, [1, 1, 1])),
        ("x0", lambda: ipm.barrier_method(ipm.StandardLP([1, 1], [[1, 1]], [1]), [1, 1])),
        ("x0", lambda: ipm.newton(ipm.NegativeEntropy(1), [-1])),
        ("x0", lambda: ipm.newton(ipm.NegativeEntropy(1), [1], A=[[1]], b=[2])),
        ("mu", lambda: ipm.barrier_method(LP, mu=1)),
        ("eps", lambda: ipm.barrier_method(LP, eps=0)),
        ("eps", lambda: ipm.barrier_method(LP, eps=np.nan)),
        ("t0", lambda: ipm.barrier_method(LP, t0=-1)),
        ("max_steps", lambda: ipm.barrier_method(LP, max_steps=2.5)),
        ("line_search", lambda: ipm.barrier_method(LP, line_search=0.5)),
        ("eta", lambda: ipm.Backtracking(eta=0.5)),
        ("kkt", lambda: ipm.newton(ONE, kkt="fast")),
        ("measure", lambda: ipm.phase_one(LP, measure="mean")),
        ("t", lambda: ipm.central_path(LP, [1, 0])),
    ],
)
def test_bad_input_is_named(name, call):
    with pytest.raises(ValueError, match=rf"^{name}\b"):
        call()


def test_problems_are_immutable_copies():
    c = np.array([1.0])
    lp = ipm.InequalityLP(c, [[-1]], [0])
    c[0] = 5
    assert lp.c[0] == 1
    with pytest.raises(ValueError, match="read-only"):
        lp.c[0] = 2
    with pytest.raises(AttributeError):
        lp.c = c


def test_a_message_stays_text_in_html():
    result = ipm.Result(status=ipm.Status.OPTIMAL, message="<b>", x=np.zeros(1), objective=0)
    assert "&lt;b&gt;" in result._repr_html_()


def test_the_core_loads_no_plotting_library():
    code = "import sys, ipmlib, ipmlib.checks, ipmlib.examples; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "ipmlib" in loaded
    assert not {"matplotlib", "ipywidgets"} & set(loaded)


def model_of(Q):
    return ipm.Model(np.zeros(np.shape(Q)[0]), Q=Q)


@pytest.mark.parametrize("make", [model_of, ipm.Quadratic])
@pytest.mark.parametrize("form", [np.array, sp.csr_array])
class TestCurvature:
    @pytest.mark.parametrize("excess", [5e-5, 1e-8])
    @pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
    def test_a_slightly_indefinite_matrix_is_refused(self, make, form, excess, unit):
        with pytest.raises(ValueError, match="not convex"):
            make(
                form(np.array([[1, 1 + excess], [1 + excess, 1]]) * np.outer([1, unit], [1, unit]))
            )

    def test_a_small_negative_variance_is_refused(self, make, form):
        with pytest.raises(ValueError, match="not convex"):
            make(form(np.diag([1, -1e-12])))

    def test_a_singular_matrix_in_single_precision_is_accepted(self, make, form):
        B = np.random.default_rng(0).normal(size=(40, 3)).astype(np.float32)
        Q = B * np.float32([1.1, 0.3, 0.7]) @ B.T
        assert np.linalg.eigvalsh(Q.astype(float))[0] < -1e-8
        assert (Q != Q.T).any()
        assert make(form(Q)).n == 40


@pytest.mark.parametrize("sign", [1, -1])
def test_rounding_in_a_covariance_does_not_change_the_portfolio(sign):
    single = np.float32(0.3 + np.eye(3))
    single[0, 1] = np.nextafter(single[0, 1], np.float32(1))
    riskless = np.array([[0.04, 0, 1e-20], [0, 0.09, 0], [1e-20, 0, -1e-24]])
    for Q, weights in [(single, [1 / 3] * 3), (riskless, [0, 0, 1])]:
        model = ipm.Model([0, 0, 0], [[1, 1, 1]], 1, 1, Q=sign * Q, maximise=sign < 0)
        np.testing.assert_allclose(ipm.solve(model).x, weights, atol=1e-3)


def test_the_declared_qdldl_is_one_that_was_built_for_numpy_2():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    ranges = {r.name: r.specifier for r in map(Requirement, project["dependencies"])}
    assert "0.1.7.post3" not in ranges["qdldl"]
    assert version("qdldl") in ranges["qdldl"]
