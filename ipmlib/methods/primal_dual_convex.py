"""The primal-dual method for smooth convex problems."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import ROUNDING, Array, as_number, dense, largest, norm, stack_rows
from ipmlib.barriers.inequalities import Inequalities, LinearInequalities, Nonnegative
from ipmlib.functions.base import Function
from ipmlib.methods.support.drive import drive, run_on_model
from ipmlib.methods.support.run import Budget, with_all_rows
from ipmlib.methods.support.start import natural_t
from ipmlib.problems.base import as_program
from ipmlib.problems.cone_constraints import ConeConstraint
from ipmlib.problems.linear import InequalityLP, StandardLP
from ipmlib.problems.model import Model
from ipmlib.problems.program import Program
from ipmlib.problems.smooth import ConvexProblem
from ipmlib.results import Iterate, Result
from ipmlib.steps.kkt import solve_by_null_space
from ipmlib.steps.line_search import (
    DEFAULT_SEARCH,
    Backtracking,
    Search,
    as_search,
    backtrack,
    on_a_barrier,
)
from ipmlib.steps.newton import LONGEST_STEP, regularised
from ipmlib.steps.primal_dual import Triple

HORIZON = 1e15  # the first target can be far away, where costs differ widely in size
X_ROUNDING = 1e10 * ROUNDING  # at the residual tolerance 1e-9, ten rounding errors in x


def convex_step(f0: Function, f: Inequalities, A: Array, x: Array, z: Array, r: Triple) -> Triple:
    """Return Newton's step for the residuals r = (r_d, r_p, r_c)."""
    r_d, r_p, r_c = r
    s, J = f.slack(x), f.jacobian(x)
    walls = np.sqrt(z / s)[:, None] * J
    B = np.vstack([f0.hessian_factor(x), f.curvature(x, z), walls])  # B'B = M
    dx, dy = solve_by_null_space(B, A, r_d - J.T @ (r_c / s), r_p)
    dz = (z * (J @ dx) - r_c) / s
    return dx, dy, dz


def convex_length(
    f0: Function,
    f: Inequalities,
    A: Array,
    point: Triple,
    step: Triple,
    t: float,
    search: Search = backtrack,
) -> float:
    """Backtrack on phi_t, from a step that keeps z and the linearised s positive."""
    (x, y, z), (dx, dy, dz) = point, step
    # The largest fraction of a multiplier, or of a slack, that a full step uses up.
    used = np.r_[-dz / z, f.jacobian(x) @ dx / f.slack(x)].max(initial=0)
    first = 0.99 / used if used > 0.99 else 1.0
    phi_t, v = t * f0 + f, first * dx
    extra = -t * float((y + dy) @ (A @ v))  # zero once A x = b
    slope = float(phi_t.gradient(x) @ v) + extra
    return first * search(lambda a: phi_t.change(x, a * v) + a * extra, slope)


def primal_dual_iterates(
    f0: Function,
    f: Inequalities,
    A: Array,
    b: Array,
    x: Array,
    y: Array,
    z: Array,
    t: float,
    eps: float,
    mu: float = 10,
    tolerance: float = 1e-9,
    step: Callable[..., Triple] = convex_step,
    search: Search = backtrack,
) -> Iterator[Iterate]:
    """Minimise f0 subject to f(x) <= 0 and A x = b, from f(x) < 0 and z > 0."""
    m, alpha = z.size, 0.0
    while True:
        s, J = f.slack(x), f.jacobian(x)
        has_kept_up = alpha >= 1 / 2 and (t * s * z >= 1 / 2)[f.curved()].all()
        if has_kept_up and m / t > eps / 2:
            t = mu * t
        z = np.clip(z, 1e-10 / (t * s), 1e10 / (t * s))
        yield Iterate(x, y=y, z=z, t=t, alpha=alpha)
        r_d, r_p = f0.gradient(x) + J.T @ z - A.T @ y, A @ x - b
        if s @ z <= eps and np.abs(np.r_[r_d, r_p]).max() <= tolerance:
            return
        dx, dy, dz = step(f0, f, A, x, z, (r_d, r_p, s * z - 1 / t))
        alpha = convex_length(f0, f, A, (x, y, z), (dx, dy, dz), t, search)
        x, y, z = x + alpha * dx, y + alpha * dy, z + alpha * dz


def primal_dual(
    problem: InequalityLP | StandardLP | ConvexProblem | Model,
    x0: ArrayLike | None = None,
    *,
    eps: float = 1e-6,
    mu: float = 10.0,
    residual_tolerance: float = 1e-9,
    line_search: Backtracking = DEFAULT_SEARCH,
    max_steps: int = 2000,
) -> Result:
    """Solve a convex problem by Newton steps on the perturbed KKT conditions.

    From a given start, its steps depend on neither the origin nor the units, if `eps` is rescaled
    with the objective.

    Parameters
    ----------
    problem : InequalityLP, StandardLP, ConvexProblem or Model
        For a `Model`, the result has the sense and the multipliers of a `Solution`.
    x0 : array_like, optional
        A strictly feasible point. Without one, phase I finds it.
    eps : float
        A bound on the surrogate gap. That it bounds `objective` minus the optimum is verified from
        the multipliers and the problem's data.
    mu : float
        The factor by which t grows after each step that has kept up with it.
    residual_tolerance : float
        A bound on the relative residuals of stationarity and of the equalities.
    line_search : Backtracking
    max_steps : int

    Returns
    -------
    Result
        Every iterate has multipliers. Its `gap` is finite once its `residual` is small enough.

    Examples
    --------
    >>> from ipmlib import Linear, Quadratic
    >>> disc = Quadratic(2 * np.eye(2), constant=-1)
    >>> primal_dual(ConvexProblem(Linear([3, 4]), [disc])).x.round(4)
    array([-0.6, -0.8])
    """
    eps, mu = as_number("eps", eps, 0), as_number("mu", mu, 1)
    tolerance = as_number("residual_tolerance", residual_tolerance, 0)
    search = as_search(line_search)

    def run(problem: InequalityLP | StandardLP | ConvexProblem) -> Result:
        program = as_program(problem, InequalityLP, StandardLP, ConvexProblem)
        if any(isinstance(f, ConeConstraint) for f in getattr(problem, "constraints", ())):
            raise ValueError("problem has a cone constraint, for which there is barrier_method")

        def method(x: Array) -> Iterator[Iterate]:
            f, g = program.inequalities, program.objective.gradient(x)
            t = natural_t(program, x, eps)
            z = 1 / (t * f.slack(x))
            y = program.equalities.multipliers(g + f.jacobian(x).T @ z)
            yield from run_from(program, x, y, z, t, eps, mu, tolerance, search)

        return drive(program, x0, method, eps, Budget(max_steps), horizon=HORIZON)

    return run_on_model(problem, run) if isinstance(problem, Model) else run(problem)


def run_from(
    program: Program,
    x: Array,
    y: Array,
    z: Array,
    t: float,
    eps: float,
    mu: float,
    tolerance: float,
    search: Search,
) -> Iterator[Iterate]:
    """Run the listing on independent equations, with a test of the residuals that has no units."""
    rows = program.equalities.independent
    A, b = program.equalities.A[rows], program.equalities.b[rows]
    f0, f, search = program.objective, _with_dense_rows(program), on_a_barrier(search)
    for found in primal_dual_iterates(
        f0, f, A, b, x, y[rows], z, t, eps, mu, 0, _safe_step, search
    ):
        iterate = _measured(program, with_all_rows(found, rows, y.size), eps, tolerance)
        yield iterate
        if iterate.gap <= eps:
            return


def step_for(program: Program, x: Array, y: Array, z: Array, t: float) -> Triple:
    """Return the step at one point, for a problem whose equations are independent."""
    f0, f, equalities = program.objective, _with_dense_rows(program), program.equalities
    r_d = f0.gradient(x) + f.jacobian(x).T @ z - equalities.A.T @ y
    r = r_d, equalities.residual(x), f.slack(x) * z - 1 / t
    return _safe_step(f0, f, equalities.A, x, z, r)


def _with_dense_rows(program: Program) -> Inequalities:
    f = program.inequalities
    return LinearInequalities(f.G, f.h) if isinstance(f, Nonnegative) else f


def _safe_step(f0: Function, f: Inequalities, A: Array, x: Array, z: Array, r: Triple) -> Triple:
    """Return Newton's step, with some curvature added if it does not exist."""
    with suppress(np.linalg.LinAlgError):
        step = convex_step(f0, f, A, x, z, r)
        if norm(step[0]) <= LONGEST_STEP * (1 + norm(x)):
            return step
    return convex_step(regularised(f0, x, r[0]), f, A, x, z, r)


def _measured(program: Program, iterate: Iterate, eps: float, tolerance: float) -> Iterate:
    """Attach the larger relative residual, and the surrogate gap if that is within the tolerance.

    At an inner solution every term vanishes. So the slope that the Lagrangian has where it has
    risen by eps / tolerance counts as a term, and so does what the rounding of x does to it.
    """
    f0, f, equalities = program.objective, program.inequalities, program.equalities
    x, y, z = iterate.x, cast(Array, iterate.y), cast(Array, iterate.z)
    g, J = f0.gradient(x), f.jacobian(x)
    C = np.abs(dense(stack_rows([f0.hessian_factor(x), f.curvature(x, z)], x.size)))
    terms = np.abs(g) + abs(J).T @ z
    terms += np.sqrt(eps / tolerance * (C * C).sum(axis=0)) + X_ROUNDING * C.T @ (C @ np.abs(x))
    dual = largest(g + J.T @ z - equalities.A.T @ y) / (largest(terms) or 1)
    primal = largest(equalities.residual(x) / equalities.lengths) / max(1, largest(x))
    error = max(dual, primal)
    gap = float(f.slack(x) @ z) if error <= tolerance else np.inf
    return replace(iterate, gap=gap, residual=error)
