"""Checks for chapter 1: duality and optimality."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from ipmlib.arrays import Array, largest, norm
from ipmlib.checks import reference
from ipmlib.checks.report import Report, Rows, at_most, columns, equal
from ipmlib.problems.linear import InequalityLP


def weak_duality(
    lp: InequalityLP,
    points: Iterable[Array],
    duals: Iterable[Array],
    dual_value: Callable[[InequalityLP, Array], float] = lambda lp, z: -float(lp.b @ z),
) -> Report:
    """Check that each dual feasible z bounds the cost of the x paired with it, with gap s'z."""
    cost, bound, product, feasible = columns(
        (
            lp.c @ x,
            dual_value(lp, z),
            lp.slack(x) @ z,
            min(lp.slack(x).min(), z.min()) >= 0 and largest(lp.A.T @ z + lp.c) <= 1e-11,
        )
        for x, z in zip(points, duals, strict=True)
    )
    return Report(
        "weak-duality",
        at_most("−bᵀz ≤ cᵀx", bound, cost, where=feasible),
        equal("cᵀx + bᵀz = sᵀz", cost - bound, product, where=feasible),
    )


def lp_strong_duality(
    problems: Iterable[InequalityLP], solve: Callable[[InequalityLP], tuple[Array, Array]]
) -> Report:
    """Check that `solve` gives pairs (x, z) of equal value that are strictly complementary.

    The pairs may be approximate, with a gap of up to 1e-8. Of each slack and its multiplier, one
    then counts as zero and the other as positive if they differ a hundredfold.
    """
    rows: Rows = []
    for lp in problems:
        if np.isnan(p := reference.optimum(lp)):
            rows.append((np.nan,) * 4)
            continue
        x, z = solve(lp)
        smaller, larger = np.sort(np.maximum([lp.slack(x), z], 1e-300), axis=0)
        rows.append((p, lp.c @ x, -lp.b @ z, (smaller / larger).max()))
    optimum, primal, dual, ratio = columns(rows)
    solvable = ~np.isnan(optimum)
    return Report(
        "lp-strong-duality",
        equal("cᵀx = p*", primal, optimum, 2e-8, solvable),
        equal("−bᵀz = p*", dual, optimum, 2e-8, solvable),
        at_most("min(sᵢ, zᵢ) / max(sᵢ, zᵢ) ≤ 0.01", ratio, 0.01, where=solvable),
    )


def kkt_conditions(
    problem: reference.SmoothProblem, x: Array, rivals: Iterable[Array], tolerance: float = 1e-6
) -> Report:
    """Check that multipliers exist at a supposed solution x, and that no feasible rival beats it.

    The multipliers come from nonnegative least squares on the constraints that are active to
    within `tolerance`, which is also the allowance.
    """
    from scipy.optimize import nnls

    f_0, equalities = problem.program.objective, problem.program.equalities

    def violation(x: Array) -> float:
        f = reference.constraint_values(problem, x)[0]
        return max(f.max(initial=0.0), largest(equalities.residual(x)))

    f, J = reference.constraint_values(problem, x)
    normals = np.vstack([np.zeros(x.size), J[f >= -tolerance], equalities.A, -equalities.A])
    residual = nnls(normals.T, -f_0.gradient(x))[1] / max(1, norm(f_0.gradient(x)))
    values, feasible = columns((f_0.value(v), violation(v) <= 1e-12) for v in rivals)
    return Report(
        "kkt-conditions",
        equal("the KKT conditions hold at x", max(residual, violation(x)), 0, tolerance),
        at_most("f₀(x) ≤ f₀(feasible rival)", f_0.value(x), values, tolerance, feasible),
    )
