"""The exercises that ask for one formula. The right values come from the checks' references."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from ipmlib import examples
from ipmlib.arrays import Array, dense
from ipmlib.checks import reference, textbook
from ipmlib.exercises.formulas import Formula, Values
from ipmlib.problems.linear import InequalityLP, StandardLP

SEEDS = range(5)


def _definite(n: int, rng: np.random.Generator) -> Array:
    B = rng.standard_normal((n + 2, n))
    return B.T @ B + np.eye(n) / 2


def _in_polyhedra(*names: str) -> Iterator[Values]:
    """Yield these of an LP's data, an inner point, its slacks, and a positive z and t."""
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        lp, x = examples.centred_lp(6 + 3 * seed, 2 + seed, seed)
        data: dict[str, Any] = {"A": dense(lp.A), "b": lp.b, "c": lp.c, "x": x, "s": lp.slack(x)}
        data |= {"t": rng.uniform(2.5, 9), "z": rng.uniform(0.2, 3, lp.m)}
        yield {name: data[name] for name in names}


def _in_orthants(*names: str) -> Iterator[Values]:
    """Yield these of a matrix, a positive pair and three right sides."""
    for seed in SEEDS:
        rng, p, n = np.random.default_rng(seed), 2 + seed, 5 + 2 * seed
        data = dict(zip(("x", "z"), rng.uniform(0.2, 3, (2, n)), strict=True))
        data |= {"A": rng.standard_normal((p, n)), "r_p": rng.standard_normal(p)}
        data |= dict(zip(("r_d", "d"), rng.standard_normal((2, n)), strict=True))
        yield {name: data[name] for name in names}


def _multipliers() -> Iterator[Values]:
    for case in _in_polyhedra("A", "b", "z"):
        A, b, z = case.values()
        first, miss = np.eye(z.size)[0], np.eye(A.shape[1])[-1]
        for tried in (z, z * (1 - first), z * (1 - 2 * first)):
            for error in (0, 1e-12, 1e-6, -1e-6):
                yield {"A": A, "b": b, "c": error * miss - A.T @ tried, "z": tried}
        cancelling = miss - np.roll(miss, 1)
        for residual in (cancelling, 0.95e-9 * miss, 1.05e-9 * miss):
            yield {"A": A, "b": b, "c": residual - A.T @ z, "z": z}
        yield {
            "A": A,
            "b": b,
            "c": -A.T @ (z - (z[0] + 1e-6) * first),
            "z": z - (z[0] + 1e-6) * first,
        }


def _lower_bound(A: Array, b: Array, c: Array, z: Array) -> Values:
    is_feasible = all(z >= 0) and np.allclose(A.T @ z, -c, rtol=0, atol=1e-9)
    return {"bound": -b @ z if is_feasible else -np.inf}


def _models() -> Iterator[Values]:
    for rng in map(np.random.default_rng, SEEDS):
        n = int(rng.integers(2, 7))
        yield {"g": rng.standard_normal(n), "H": _definite(n, rng)}


def _newton(g: Array, H: Array) -> Values:
    dx, lam = textbook.newton(textbook.root(H), g, np.zeros((0, g.size)))
    return {"dx": dx, "lam": lam}


def _lines() -> Iterator[Values]:
    for k, case in enumerate(_in_polyhedra("A", "b", "c", "t", "x")):
        A, b, c, t, x = case.values()
        f = partial(reference.centering_cost, InequalityLP(c, A, b), t)
        dx, lam = _lp_newton(**case).values()
        # The steps are chosen so that the domain, or only the test, turns down the first trials.
        for length in (0.01, 0.97 / (A @ dx / (b - A @ x)).max(), 5):
            line = {"f": f, "x": x, "dx": length * dx, "slope": -length * lam**2}
            yield line | {"eta": 0.45, "beta": (0.5, 0.8)[k % 2]}


def _backtracked(
    f: Callable[[Array], float], x: Array, dx: Array, slope: float, eta: float, beta: float
) -> Values:
    lengths = beta ** np.arange(200)
    return {"alpha": next(a for a in lengths if f(x + a * dx) <= f(x) + eta * a * slope)}


def _barrier(A: Array, b: Array, x: Array) -> Values:
    value, g, B = textbook.centering_model(InequalityLP(0 * x, A, b), 1, x)
    return {"value": value, "gradient": g, "hessian": B.T @ B}


def _lp_newton(A: Array, b: Array, c: Array, t: float, x: Array) -> Values:
    _, g, H = _barrier(A, b, x).values()
    return _newton(t * c + g, H)


def _dual_point(A: Array, b: Array, c: Array, t: float, x: Array) -> Values:
    """Return the z with A'z + c = 0 that minimises |t S z - 1|, which is the theorem's."""
    B = A / (b - A @ x)[:, None]
    w = np.linalg.lstsq(B.T, -t * c - B.sum(axis=0), rcond=None)[0]
    return {"z": (1 + w) / (t * (b - A @ x))}


def _tangent(A: Array, s: Array, z: Array) -> Values:
    n = A.shape[1]
    residuals = np.zeros(n), np.zeros(0), s * z
    dx, _, dz = textbook.direction(np.zeros((n, n)), A, np.zeros((0, n)), s, z, residuals)
    return {"dx": dx, "ds": -A @ dx, "dz": dz}


def _by_differences(phi: Callable[[Array], Any], x: Array) -> Values:
    def gradient(x: Array) -> Array:
        return np.array([reference.slope_along(phi, x, v, 1e-3) for v in np.eye(x.size)])

    H = [reference.slope_along(gradient, x, v, 1e-3) for v in np.eye(x.size)]
    return {"value": phi(x), "gradient": gradient(x), "hessian": np.array(H)}


def _in_ellipsoids() -> Iterator[Values]:
    for x, P in (case.values() for case in _models()):
        yield {"P": P, "x": 0.6 * x / np.sqrt(x @ P @ x)}


def _ellipsoid(P: Array, x: Array) -> Values:
    return _by_differences(lambda x: -np.log(1 - x @ P @ x), x)


def _in_spectrahedra() -> Iterator[Values]:
    for seed in SEEDS:
        rng, k, n = np.random.default_rng(seed), 3 + seed, 2 + seed % 3
        F, x = rng.standard_normal((n, k, k)), rng.standard_normal(n)
        F = F + F.transpose(0, 2, 1)
        yield {"F0": _definite(k, rng) - np.tensordot(x, F, 1), "F": F, "x": x}


def _log_det(F0: Array, F: Array, x: Array) -> Values:
    return _by_differences(
        lambda x: -np.log(np.linalg.eigvalsh(F0 + np.tensordot(x, F, 1))).sum(), x
    )


def _pair_step(A: Array, x: Array, z: Array, d: Array, r_p: Any = 0, r_d: Any = 0) -> Values:
    step = textbook.lp_direction(StandardLP(z, A, A @ x), x, z, d, r_p, r_d)
    return dict(zip(("dx", "dy", "dz"), step, strict=True))


def _curved() -> Iterator[Values]:
    rng = np.random.default_rng(0)
    for J, s, z, t in (case.values() for case in _in_polyhedra("A", "s", "z", "t")):
        n = J.shape[1]
        yield {"g": rng.standard_normal(n), "H": _definite(n, rng), "J": J, "s": s, "z": z, "t": t}


def _convex_step(g: Array, H: Array, J: Array, s: Array, z: Array, t: float) -> Values:
    residuals = g + J.T @ z, np.zeros(0), s * z - 1 / t
    dx, _, dz = textbook.direction(H, J, np.zeros((0, g.size)), s, z, residuals)
    return {"dx": dx, "dz": dz}


def _quasi_definite() -> Iterator[Values]:
    rng = np.random.default_rng(0)
    for A, x in (case.values() for case in _in_orthants("A", "x")):
        K = np.block([[np.diag(x), A.T], [A, -_definite(len(A), rng)]])
        order = rng.permutation(len(K))
        yield {"K": K[np.ix_(order, order)]}


def _ldl(K: Array) -> Values:
    """Return the factors from their expression as quotients of minors."""
    n = len(K)
    minors = [[np.linalg.det(K[[*range(j), i], : j + 1]) for j in range(n)] for i in range(n)]
    leading = np.diag(minors)
    return {"L": np.tril(minors / leading), "d": leading / np.r_[1, leading[:-1]]}


def _timings() -> Iterator[Values]:
    for seed, rng in enumerate(map(np.random.default_rng, SEEDS)):
        times = np.exp(rng.normal(size=(20, 3)))
        times[rng.random(times.shape) < 0.15] = times[: seed % 2] = np.inf
        yield {"times": times, "factor": 1.0 + seed}


def _profile(times: Array, factor: float) -> Values:
    wins = [[t < np.inf and t / min(row) <= factor for t in row] for row in times]
    return {"shares": np.mean(wins, axis=0)}


def _late_pairs() -> Iterator[Values]:
    for A, x, z in (case.values() for case in _in_orthants("A", "x", "z")):
        small = np.arange(x.size) % 3 == 0
        yield {"A": A, "x": np.where(small, x / 20, x), "z": np.where(small, z, z / 20)}


def _projection(A: Array, x: Array, z: Array, power: float = 2) -> Values:
    weights = np.where(x > z, x**power, 0)
    multipliers = np.linalg.solve(A * weights @ A.T, A @ np.where(x > z, 0, x))
    return {"x": np.where(x > z, x + weights * (multipliers @ A), 0)}


TASKS = {
    "write-lower-bound": Formula(
        (1, 1),
        _multipliers,
        _lower_bound,
        {
            "This z is not dual feasible. Test z >= 0, and the size of A'z + c.": (
                lambda b, z, **_: {"bound": -b @ z}
            ),
        },
    ),
    "write-newton-step": Formula(
        (2, 1),
        _models,
        _newton,
        {"Solve a system with H; do not multiply by it.": lambda g, H: {"dx": -H @ g}},
    ),
    "write-backtracking": Formula(
        (2, 2),
        _lines,
        _backtracked,
        {
            "The slope is negative, so the test is f(x) + eta alpha slope: check its sign.": (
                lambda slope, **case: _backtracked(slope=-slope, **case)
            ),
            "Your test asks for any decrease. It should ask for a share eta of the promised one.": (
                lambda slope, **case: _backtracked(slope=0, **case)
            ),
            "Try the full step first.": lambda **case: {
                "alpha": min(case["beta"], _backtracked(**case)["alpha"])
            },
            "One reduction is not always enough: shrink the step in a loop.": lambda **case: {
                "alpha": max(case["beta"], _backtracked(**case)["alpha"])
            },
            "Shrink the step by the factor beta, which is not always a half.": (
                lambda beta, **case: _backtracked(beta=0.5, **case)
            ),
        },
    ),
    "write-barrier-derivatives": Formula(
        (3, 1),
        partial(_in_polyhedra, "A", "b", "x"),
        _barrier,
        {
            "The Hessian has the squares of the slacks in its denominators.": (
                lambda A, b, x: {"hessian": A.T / (b - A @ x) @ A}
            ),
        },
    ),
    "write-central-dual": Formula(
        (3, 2),
        partial(_in_polyhedra, "A", "b", "x", "t"),
        lambda A, b, x, t: {"z": 1 / (t * (b - A @ x))},
    ),
    "write-lp-newton": Formula(
        (6, 1),
        partial(_in_polyhedra, "A", "b", "c", "t", "x"),
        _lp_newton,
        {
            "The cost enters the gradient as t c: the factor t is missing.": (
                lambda t, **case: _lp_newton(t=1, **case)
            ),
            "The barrier's gradient is +A'(1/s): check its sign.": (
                lambda t, **case: {"dx": -_lp_newton(t=-t, **case)["dx"]}
            ),
        },
    ),
    "write-dual-point": Formula(
        (6, 2),
        partial(_in_polyhedra, "A", "b", "c", "t", "x"),
        _dual_point,
        {
            "The formula 1/(t s) holds only on the path. Off it, z needs the Newton step.": (
                lambda A, b, t, x, **_: {"z": 1 / (t * (b - A @ x))}
            ),
            "The numerator is 1 + w with w = A dx / s: check the sign of w.": (
                lambda A, b, c, t, x: {"z": 2 / (t * (b - A @ x)) - _dual_point(A, b, c, t, x)["z"]}
            ),
        },
    ),
    "write-tangent": Formula(
        (10, 1),
        partial(_in_polyhedra, "A", "s", "z"),
        _tangent,
        {
            "The right side of the third equation is -S z: your dz lacks the term -z.": (
                lambda A, s, z: {"dz": _tangent(A, s, z)["dz"] + z}
            ),
        },
    ),
    "write-ellipsoid-barrier": Formula(
        (11, 1),
        _in_ellipsoids,
        _ellipsoid,
        {
            "The Hessian has a second term, the outer product of the gradient with itself.": (
                lambda P, x: {"hessian": 2 * P / (1 - x @ P @ x)}
            ),
        },
    ),
    "write-log-det": Formula(
        (13, 1),
        _in_spectrahedra,
        _log_det,
        {
            "Evaluate at the slack S = F0 + x_1 F_1 + ..., and not at F0 less that sum.": (
                lambda F0, F, x: {"value": -np.linalg.slogdet(F0 - np.tensordot(x, F, 1))[1]}
            ),
            "The Hessian is the trace of a product, and not a product of traces.": (
                lambda **case: {"hessian": np.outer(*2 * [_log_det(**case)["gradient"]])}
            ),
        },
    ),
    "write-primal-dual-step": Formula(
        (14, 1),
        partial(_in_orthants, "A", "x", "z", "d"),
        _pair_step,
        {
            "In Z dx + X dz = d each step has the other variable as its coefficient.": (
                lambda A, x, z, d: _pair_step(A, z, x, d)
            ),
        },
    ),
    "write-convex-step": Formula(
        (16, 1),
        _curved,
        _convex_step,
        {
            "The products should be 1/t, and not t.": lambda t, **case: _convex_step(
                t=1 / t, **case
            ),
            "Your system lacks H, the Hessian of the Lagrangian.": (
                lambda H, **case: _convex_step(H=0 * H, **case)
            ),
        },
    ),
    "write-infeasible-step": Formula(
        (17, 1),
        partial(_in_orthants, "A", "x", "z", "r_p", "r_d", "d"),
        _pair_step,
        {
            "A dx should be +r_p, as r_p = b - A x says what is missing: check its sign.": (
                lambda r_p, **case: _pair_step(r_p=-r_p, **case)
            ),
            "The dual residual r_d belongs on the right side of the normal equations too.": (
                lambda A, x, z, r_p, r_d, d: _pair_step(A, x, z, d, r_p + A @ (x * r_d / -z), r_d)
            ),
        },
    ),
    "write-ldl": Formula(
        (18, 1),
        _quasi_definite,
        _ldl,
        {
            "Divide each column by its pivot, so that L has ones on its diagonal.": (
                lambda K: {"L": _ldl(K)["L"] * _ldl(K)["d"]}
            ),
            "After each pivot, subtract its outer product from the rest of the matrix.": (
                lambda K: {"L": np.tril(K / K.diagonal())}
            ),
        },
    ),
    "write-profile": Formula(
        (19, 1),
        _timings,
        _profile,
        {
            "A problem that nobody solves counts for nobody, though inf <= inf is true.": (
                lambda times, factor: {"shares": (factor * times.min(axis=1) >= times.T).mean(1)}
            ),
            "Compare with the least time on each problem, and not the least of all.": (
                lambda times, factor: {"shares": (times <= factor * times.min()).mean(axis=0)}
            ),
        },
    ),
    "write-projection": Formula(
        (21, 1),
        _late_pairs,
        _projection,
        {
            "That is the shortest change. Scale by x first.": partial(_projection, power=0),
            "Setting x_N to zero breaks the equations: x_B must make up for it.": (
                lambda A, x, z: {"x": x * (x > z)}
            ),
        },
    ),
}
