"""Independent answers for the checks: HiGHS, finite differences and the textbook formulas.

Nothing here calls the methods that are being checked.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ipmlib.arrays import Array, dense, row_norms
from ipmlib.problems.linear import InequalityLP, StandardLP
from ipmlib.problems.smooth import ConvexProblem

SmoothProblem = InequalityLP | StandardLP | ConvexProblem
Case = tuple[InequalityLP, float, Array]
TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def highs(lp: InequalityLP | StandardLP) -> Any:
    """Return SciPy's result for an LP, from the HiGHS simplex method."""
    from scipy.optimize import linprog

    if isinstance(lp, StandardLP):
        return linprog(lp.c, A_eq=lp.A, b_eq=lp.b, options=TIGHT)
    return linprog(lp.c, A_ub=lp.A, b_ub=lp.b, bounds=(None, None), options=TIGHT)


def optimum(lp: InequalityLP | StandardLP) -> float:
    """Return the optimal value of an LP, or NaN if it has no solution."""
    solution = highs(lp)
    return float(solution.fun) if solution.success else np.nan


def least_violation(lp: InequalityLP) -> float:
    """Return the least largest distance beyond a hyperplane, or NaN if it is not attained."""
    A = dense(lp.A)
    return optimum(InequalityLP(np.eye(lp.n + 1)[-1], np.c_[A, -row_norms(A)], lp.b))


def has_central_path(lp: InequalityLP) -> bool:
    """Tell whether A has rank n, and the primal and the dual are strictly feasible."""
    from scipy.optimize import linprog

    A, e = dense(lp.A), np.ones(lp.m)
    # Maximise a margin v <= 1 with z = w + v e and w >= 0.
    bounds = [(0, None)] * lp.m + [(None, 1)]
    dual = linprog(-np.eye(lp.m + 1)[-1], A_eq=np.c_[A.T, A.T @ e], b_eq=-lp.c, bounds=bounds)
    strictly_dual = dual.success and dual.fun < -1e-9
    strictly_primal = not least_violation(lp) > -1e-9
    return bool(np.linalg.matrix_rank(A) == lp.n and strictly_dual and strictly_primal)


def constraint_values(problem: SmoothProblem, x: Array) -> tuple[Array, Array]:
    """Return the values and the gradients of the f_i, straight from the problem's data."""
    if isinstance(problem, InequalityLP):
        return -problem.slack(x), dense(problem.A)
    if isinstance(problem, StandardLP):
        return -x, -np.eye(problem.n)
    smooth = problem.constraints
    domains = [f.domain for f in (problem.objective, *smooth) if f.domain is not None]
    linear = [(problem.G, problem.h), *domains]
    values = np.concatenate([[f.value(x) for f in smooth], *(G @ x - h for G, h in linear)])
    return values, np.vstack([*(f.gradient(x) for f in smooth), *(dense(G) for G, _ in linear)])


def barrier_value(problem: SmoothProblem, x: Array) -> float:
    """Return phi(x), infinite unless every inequality holds strictly."""
    f = constraint_values(problem, x)[0]
    return -float(np.log(-f).sum()) if (f < 0).all() else np.inf


def centering_cost(lp: InequalityLP, t: float, x: Array) -> float:
    """Return phi_t(x) for an LP."""
    return float(t * lp.c @ x) + barrier_value(lp, x)


def scaled_rows(lp: InequalityLP, x: Array) -> Array:
    """Return diag(s)^-1 A, so that the local norm of v is the length of this times v."""
    return dense(lp.A) / lp.slack(x)[:, None]


def decrement(lp: InequalityLP, t: float, x: Array) -> float:
    """Return the Newton decrement of phi_t, by a singular value decomposition."""
    B = scaled_rows(lp, x)
    _, values, Vt = np.linalg.svd(B, full_matrices=False)
    return float(np.linalg.norm(Vt @ (t * lp.c + B.sum(axis=0)) / values))


def slope(f: Callable[[float], Any], h: float) -> Any:
    """Return f'(0) by a central difference of fourth order with step h."""
    return (8 * (f(h) - f(-h)) - (f(2 * h) - f(-2 * h))) / (12 * h)


def slope_along(f: Callable[[Array], Any], x: Array, v: Array, h: float) -> Any:
    """Return the derivative of f at x in the direction v, as `slope` does."""
    return slope(lambda alpha: f(x + alpha * v), h)


def omega(u: Any) -> Any:
    """Return u - log(1 + u)."""
    return u - np.log1p(u)


def Psi(s: Array, z: Array) -> float:
    """Return the imbalance of the products, or inf unless s and z are positive."""
    if min(s.min(), z.min()) <= 0:
        return np.inf
    return float(s.size * np.log(s @ z / s.size) - np.log(s * z).sum())


def doublings(delta: float) -> int:
    """Return how many squarings take 1/2 to delta or below."""
    return int(np.ceil(np.log2(np.log2(1 / delta))))


def is_strictly_dual(lp: InequalityLP, z: Array) -> bool:
    """Tell whether z > 0 and A'z + c = 0, up to rounding."""
    return bool(z.min() > 0 and np.abs(lp.A.T @ z + lp.c).max() <= 1e-10 * max(1, np.abs(z).sum()))


def centering_change(lp: InequalityLP, t: float, x: Array, v: Array) -> Callable[[float], float]:
    """Return the function alpha -> phi_t(x + alpha v) - phi_t(x), for feasible steps."""
    w = scaled_rows(lp, x) @ v
    return lambda alpha: float(alpha * t * lp.c @ v - np.log1p(-alpha * w).sum())


def centering_excess(lp: InequalityLP, t: float, x: Array) -> float:
    """Return phi_t(x) - min phi_t, by least-squares steps with SciPy's exact line search."""
    from scipy.optimize import minimize_scalar

    excess = 0.0
    for _ in range(500):
        B = scaled_rows(lp, x)
        inverse = np.linalg.pinv(B)
        v = -inverse @ (inverse.T @ (t * lp.c) + 1)
        if (length := float(np.linalg.norm(B @ v))) < 1e-6:
            return excess + length**2 / 2
        longest = (1 - 1e-12) / max((B @ v).max(), 0.5)
        options = {"xatol": 1e-6 * longest}
        best = minimize_scalar(centering_change(lp, t, x, v), bounds=(0, longest), options=options)
        x, excess = x + best.x * v, excess - best.fun
    return np.nan


def final_error(lp: InequalityLP, x: Array) -> float:
    """Return c'x minus the optimum, or inf if x is not feasible."""
    return float(lp.c @ x) - optimum(lp) if lp.slack(x).min() >= 0 else np.inf
