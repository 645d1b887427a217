"""Checks for chapter 13: cones."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from ipmlib.arrays import Array, Seed, as_vector, dense, largest, norm
from ipmlib.barriers.cones import Cone
from ipmlib.checks import textbook
from ipmlib.checks.concordance import barrier_claims
from ipmlib.checks.report import CheckFailed, Report, Rows, at_most, columns, equal, positive
from ipmlib.checks.sampling import dual_norm, sample
from ipmlib.methods.central_path import CentralPath
from ipmlib.problems.cone_constraints import NormConstraint
from ipmlib.problems.conic import ConeProblem
from ipmlib.results import Result, Status


def cone_barriers(cones: Iterable[Cone], seed: Seed = 0) -> Report:
    """Check that each barrier is self-concordant and homogeneous, and attains its theta."""
    thirds: Rows = []
    rows: Rows = []
    for cone in cones:
        claims = barrier_claims(cone, cone.identity, 40, seed)
        Report("cone-barriers", *claims)
        thirds += zip(claims[1].left, claims[1].right, strict=True)
        for s, _, _ in sample(cone, cone.identity, 20, seed):
            degree = (cone.value(s) - cone.value(3 * s)) / np.log(3)
            rows.append((degree, dual_norm(cone, s, cone.gradient(s)) ** 2, cone.theta))
    (third, limit), (degree, square, theta) = columns(thirds), columns(rows)
    return Report(
        "cone-barriers",
        at_most("|D³φ[v, v, v]| ≤ 2‖v‖ₓ³", third, limit, 1e-4),
        equal("φ(αs) = φ(s) − θ log α", degree, theta, 1e-7),
        equal("(‖∇φ‖ₓ*)² = θ", square, theta, 1e-6),
    )


def _margin(block: object, z: Array) -> float:
    if z.ndim == 2:
        return float(np.linalg.eigvalsh(z)[0])
    return float(z[0] - norm(z[1:]) if isinstance(block, NormConstraint) else z.min())


def conic_gap(problem: ConeProblem, path: CentralPath) -> Report:
    """Check from the data that a computed path gives dual feasible points with gap theta / t."""
    G = np.vstack([block.G for block in problem.constraints])
    h = np.concatenate([block.h for block in problem.constraints])
    margin, residual, gap = columns(
        (
            min(map(_margin, problem.constraints, problem.unpack(z))),
            largest(problem.c + G.T @ z - problem.A.T @ y),
            problem.c @ x + h @ z - problem.b @ y,
        )
        for x, z, y in zip(path.x, path.z, path.y, strict=True)
    )
    return Report(
        "conic-gap",
        positive("z is inside the dual cone", margin),
        equal("the dual equations hold", residual, 0, 1e-7),
        equal("t × gap = θ", path.t * gap, problem.theta, 1e-5 * problem.theta),
    )


def _library_dual_point(problem: ConeProblem, t: float, x: Array, dx: Array) -> Array:
    return problem.program.inequalities.multipliers(x, dx) / t


def conic_dual_point(
    cases: Iterable[tuple[ConeProblem, float, Array]],
    dual: Callable[[ConeProblem, float, Array, Array], Array] = _library_dual_point,
) -> Report:
    """Check the z that `dual` makes from the Newton step, at each case (problem, t, x)."""
    rows: Rows = []
    for problem, t, x in cases:
        _, g, B = textbook.centering_model(problem, t, x)
        dx, lam = textbook.newton(B, g, dense(problem.A))
        z = dual(problem, t, x, dx)
        margin, residual, gap = _measured_pair(problem, x + dx, z)
        rows.append((lam, margin, residual, t * gap, problem.theta - lam**2))
    lam, margins, residuals, gaps, promised = columns(rows)
    return Report(
        "conic-dual-point",
        equal("c + Gᵀz = Aᵀy for some y", residuals, 0, 1e-7),
        positive("z and the new slack are inside the cone", margins, lam < 1),
        equal("t × gap = θ − λ²", gaps, promised, 1e-6, lam < 1),
    )


def conic_strong_duality(
    runs: Iterable[tuple[ConeProblem, Result | tuple[Array, Array]]], tolerance: float = 1e-6
) -> Report:
    """Check that each result, or pair (x, z), is strictly feasible with values that nearly meet."""
    rows: Rows = []
    for problem, run in runs:
        if isinstance(run, Result) and run.status != Status.OPTIMAL:
            raise CheckFailed(f"the run did not converge: {run.status}, {run.message}")
        x, z = (run.x, run.z) if isinstance(run, Result) else run
        rows.append(_measured_pair(problem, as_vector("x", x, problem.n), as_vector("z", z)))
    margins, residuals, gaps = columns(rows)
    return Report(
        "conic-strong-duality",
        positive("z and the slack are inside the cone", margins),
        equal("both sets of equations hold", residuals, 0, 1e-7),
        at_most("cᵀx − (bᵀy − hᵀz) ≤ the tolerance", gaps, tolerance),
    )


def _measured_pair(problem: ConeProblem, x: Array, z: Array) -> tuple[float, float, float]:
    """Return the least margin in the cones, the error in the equations, and the gap."""
    G = np.vstack([block.G for block in problem.constraints])
    h, A = np.concatenate([block.h for block in problem.constraints]), dense(problem.A)
    y = np.linalg.lstsq(A.T, problem.c + G.T @ z, rcond=None)[0]
    parts = problem.unpack(z) + problem.slacks(x)
    margin = min(map(_margin, 2 * problem.constraints, parts))
    residual = largest(np.r_[problem.c + G.T @ z - A.T @ y, A @ x - problem.b])
    return margin, residual, float(problem.c @ x + h @ z - problem.b @ y)
