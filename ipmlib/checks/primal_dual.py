"""Checks for chapters 14 and 16, on every step of real runs."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, cast

import numpy as np

from ipmlib.arrays import Array, largest, norm
from ipmlib.checks import reference, textbook
from ipmlib.checks.report import Report, Rows, at_most, columns, equal, positive
from ipmlib.checks.traces import Run, as_trace, moves
from ipmlib.methods.primal_dual_convex import step_for
from ipmlib.problems.linear import StandardLP
from ipmlib.problems.program import Program
from ipmlib.results import Iterate, Result, Triple

Runs = Iterable[tuple[StandardLP, Run]]


class Move(NamedTuple):
    """One step of a run: the pair before it, and the pair after it."""

    x: Array
    z: Array
    x_new: Array
    y_new: Array
    z_new: Array

    def infeasibility(self, lp: StandardLP) -> float:
        """Return the largest error of the new pair in either set of equations."""
        dual = lp.A.T @ self.y_new + self.z_new - lp.c
        return largest(np.r_[lp.A @ self.x_new - lp.b, dual])


def pair_moves(run: Run, lp: StandardLP | None = None) -> list[Move]:
    """Return the steps of a primal-dual run."""
    n, p = (None, None) if lp is None else (lp.n, lp.p)
    trace: list[Any] = as_trace(run, x=n, y=p, z=n)
    pairs = ((trace[k - 1], trace[k]) for k in moves(trace, "xz"))
    return [Move(old.x, old.z, new.x, new.y, new.z) for old, new in pairs]


def direction_orthogonality(runs: Runs) -> Report:
    """Check that the scaled directions are orthogonal, and the bound on their products."""
    rows: Rows = []
    for move in (move for lp, run in runs for move in pair_moves(run, lp)):
        scale = np.sqrt(move.z / move.x)
        u, v = scale * (move.x_new - move.x), (move.z_new - move.z) / scale
        rows.append((u @ v / norm(u + v) ** 2, norm(u * v) / norm(u + v) ** 2))
    inner, product = columns(rows)
    return Report(
        "direction-orthogonality",
        equal("ΔxᵀΔz = 0", inner, 0, 1e-6),
        at_most("‖u ∘ v‖ ≤ ‖u + v‖²/2", product, 1 / 2),
    )


def primal_dual_neighbourhood(runs: Runs) -> Report:
    """Check feasibility, the distance from the path and the fall of the gap after each step."""
    rows: Rows = []
    for lp, run in runs:
        for move in pair_moves(run, lp):
            x, z, v = move.x_new, move.z_new, move.x_new * move.z_new
            fall = v.sum() / (move.x @ move.z) - (1 - 1 / (3 * np.sqrt(lp.n)))
            rows.append(
                (min(x.min(), z.min()), move.infeasibility(lp), norm(v / v.mean() - 1), fall)
            )
    least, residual, distance, fall = columns(rows)
    return Report(
        "primal-dual-neighbourhood",
        positive("x > 0 and z > 0", least),
        equal("both sets of equations hold", residual, 0, 1e-7),
        at_most("‖Xz − ν1‖ / ν ≤ 1/3", distance, 1 / 3),
        equal("ν⁺/ν = 1 − 1/(3√n)", fall, 0, 1e-7),
    )


def _convex_trace(problem: reference.SmoothProblem, run: Run) -> list[Iterate]:
    p, m = problem.program.equalities.b.size, int(textbook.degree(problem))
    return as_trace(run, x=problem.n, y=p, z=m, t=None)


def _library_step(program: Program, point: Triple, t: float) -> tuple[Array, Array, Array]:
    return step_for(program, *point, t)


def barrier_as_primal_dual(
    runs: Iterable[tuple[reference.SmoothProblem, Run]],
    step: Callable[[Program, Triple, float], Any] = _library_step,
) -> Report:
    """Check, at each iterate's x and t, the primal-dual step from z = 1 / (t s).

    The `step` takes the problem's program, the point (x, y, z) and t, and returns (dx, dy, dz).
    The barrier's step comes from its dense KKT system, which can be trusted for t up to 1e5.
    """
    rows: Rows = []
    for problem, run in runs:
        A, p = problem.program.equalities.A, problem.program.equalities.b.size
        is_barrier_run = isinstance(run, Result) and any(it.z is None for it in run.trace)
        trace = (
            as_trace(run, x=problem.n, t=None) if is_barrier_run else _convex_trace(problem, run)
        )
        for iterate in trace:
            x, t = iterate.x, iterate.t
            f, J = reference.constraint_values(problem, x)
            z = -1 / (t * f)
            g, H = textbook.lagrangian_derivatives(problem, x, z)
            H = t * H + J.T @ (J / f[:, None] ** 2)
            system = np.block([[H, A.T], [A, np.zeros((p, p))]])
            dx = np.linalg.solve(system, np.r_[-t * g, np.zeros(p)])[: x.size] if t <= 1e5 else x
            miss = step(problem.program, Triple(x, np.ones(p), z), t)[0] - dx
            rows.append((np.sqrt(abs(miss @ H @ miss) / max(1.0, float(dx @ H @ dx))), t <= 1e5))
    errors, trusted = columns(rows)
    return Report("barrier-as-primal-dual", equal("the steps in x agree", errors, 0, 1e-5, trusted))


def surrogate_gap(runs: Iterable[tuple[reference.SmoothProblem, Run, Array]]) -> Report:
    """Check the surrogate gap at each iterate of runs given with a solution from elsewhere.

    Where the residuals are small it must be the duality gap. Everywhere it bounds the error,
    once the residuals' terms are added.
    """
    rows: Rows = []
    for problem, run, solution in runs:
        f_0, equalities = problem.program.objective, problem.program.equalities
        for iterate in _convex_trace(problem, run):
            x, z, y = iterate.x, cast(Array, iterate.z), cast(Array, iterate.y)
            surrogate = -reference.constraint_values(problem, x)[0] @ z
            g, H = textbook.lagrangian_derivatives(problem, x, z)
            r = g - equalities.A.T @ y
            small = largest(np.r_[r, equalities.residual(x)]) <= 1e-9 or iterate.gap < np.inf
            # With so small a gradient, one Newton step minimises the Lagrangian.
            best = x - np.linalg.lstsq(H, r, rcond=None)[0] if small else x
            dual = f_0.value(best) + z @ reference.constraint_values(problem, best)[0]
            true_gap = f_0.value(x) - dual + y @ equalities.residual(best)
            bound = surrogate + r @ (x - solution) + y @ equalities.residual(x)
            reported = iterate.gap if iterate.gap < np.inf else surrogate
            rows.append((reported, true_gap, small, f_0.value(x) - f_0.value(solution), bound))
    reported, true_gap, small, error, bound = columns(rows)
    return Report(
        "surrogate-gap",
        equal("with no residual it is the duality gap", reported, true_gap, where=small),
        at_most("error ≤ sᵀz + the residuals' terms", error, bound),
    )
