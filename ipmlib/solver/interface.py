"""`solve`: from each problem type to a model, and from the model's solution back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from ipmlib.arrays import Array, as_count, as_number
from ipmlib.functions.elementary import Linear, Quadratic
from ipmlib.problems.cone_constraints import Cones, LinearConstraint
from ipmlib.problems.conic import ConeProblem
from ipmlib.problems.linear import InequalityLP, StandardLP
from ipmlib.problems.model import Model, with_curvature
from ipmlib.problems.smooth import ConvexProblem
from ipmlib.results import Status
from ipmlib.solver.conic.driver import solve_cone_problem
from ipmlib.solver.conic.form import stacked
from ipmlib.solver.driver import solve_model
from ipmlib.solver.monitor import Monitor
from ipmlib.solver.solution import Progress, Solution


def solve(
    problem: Model | InequalityLP | StandardLP | ConvexProblem | ConeProblem,
    *,
    tolerance: float = 1e-8,
    max_iterations: int = 500,
    time_limit: float | None = None,
    callback: Callable[[Progress], object] | None = None,
    presolve: bool = True,
    polish: bool = False,
) -> Solution:
    """Solve a linear, convex quadratic or cone program, dense or sparse, by Mehrotra's method.

    The problem needs no start, no interior, no independent rows and no bounded set of solutions.
    But with curved cones and no interior it may be ill-posed, and then gets no verdict.

    Parameters
    ----------
    problem : Model, InequalityLP, StandardLP, ConeProblem or ConvexProblem
        A `ConvexProblem` must have a linear or quadratic objective, and linear constraints.
    tolerance : float
        A bound on the relative gap and on both relative residuals, on the original data.
        Each is relative to the terms that it is made of, so that no choice of units hides it.
    max_iterations : int
    time_limit : float, optional
        In seconds. It is looked at between iterations.
    callback : callable, optional
        Called with a `Progress` at each iterate. If it returns True, the solver stops.
    presolve : bool
        Like `polish`, this has no effect on a problem with a curved cone.
    polish : bool
        Guess which bounds are active at the optimum, and project on them. If the result is
        verified and no worse, it is returned with `polished` set: its active bounds are met
        exactly, all other multipliers are zero, and both residuals are below 1e-11.

    Returns
    -------
    Solution

    Examples
    --------
    >>> model = Model([3, 2], [[1, 1], [1, 3]], row_upper=[4, 7], upper=[3, np.inf], maximise=True)
    >>> solution = solve(model)
    >>> solution.status, round(solution.objective, 6), solution.x.round(6), solution.y.round(6)
    ('optimal', 11.0, array([3., 1.]), array([2., 0.]))
    """
    if callback is not None and not callable(callback):
        raise ValueError(f"callback must be a function, not {type(callback).__name__}")
    monitor = Monitor(
        as_number("tolerance", tolerance, 0, 1),
        as_count("max_iterations", max_iterations, least=0),
        np.inf if time_limit in (None, np.inf) else as_number("time_limit", time_limit, 0),
        callback,
    )
    # Infinite bounds and diverging iterates are expected, and each verdict is verified.
    with np.errstate(all="ignore"):
        if isinstance(problem, ConeProblem) and _has_curved_cone(problem):
            return solve_cone_problem(problem, monitor)
        model, inequalities = _as_model(problem)
        solution = solve_model(model, monitor, bool(presolve), bool(polish))
    if inequalities is None or solution.y is None:
        return solution
    is_reversed = model.maximise and solution.status != Status.INFEASIBLE
    z, y = np.split((-1.0 if is_reversed else 1.0) * solution.y, [inequalities])
    return replace(solution, z=0.0 - z, y=y + 0.0)  # a plain minus would make -0.0


def _has_curved_cone(problem: ConeProblem) -> bool:
    return any((Cones.of(block).lengths > 1).any() for block in problem.constraints)


def _as_model(problem: object) -> tuple[Model, int | None]:
    """Return the model and, if the problem calls their multipliers z, its leading inequalities."""
    if isinstance(problem, Model):
        return problem, None
    if isinstance(problem, StandardLP):
        return Model(problem.c, problem.A, problem.b, problem.b), None
    if isinstance(problem, InequalityLP):
        return Model(problem.c, problem.A, row_upper=problem.b, lower=-np.inf), problem.m
    if isinstance(problem, ConeProblem):
        _, G, h = stacked(problem)
        A = sp.vstack([G, sp.csr_array(problem.A)])
        sides = np.r_[np.full(h.size, -np.inf), problem.b], np.r_[h, problem.b]
        model = Model(
            problem.c,
            A,
            *sides,
            lower=-np.inf,
            constant=problem.constant,
            maximise=problem.maximise,
        )
        return with_curvature(model, problem.Q), h.size
    if isinstance(problem, ConvexProblem):
        f = problem.objective
        linear = [_rows(g) for g in problem.constraints if isinstance(g, Linear | LinearConstraint)]
        if isinstance(f, Linear | Quadratic) and len(linear) == len(problem.constraints):
            blocks = (*(G for G, _ in linear), problem.G, problem.A)
            h = np.concatenate([*(h for _, h in linear), problem.h])
            c, Q = (f.c, None) if isinstance(f, Linear) else (f.q, f.P)
            A = sp.vstack([sp.csr_array(block) for block in blocks])
            sides = np.r_[np.full(h.size, -np.inf), problem.b], np.r_[h, problem.b]
            return Model(c, A, *sides, lower=-np.inf, Q=Q, constant=f.constant), h.size
    raise ValueError(
        f"problem must be an LP, a QP or a ConeProblem, which this {type(problem).__name__} is "
        "not; barrier_method takes other convex functions"
    )


def _rows(g: Linear | LinearConstraint) -> tuple[Array, Array]:
    return (g.c[None, :], np.array([-g.constant])) if isinstance(g, Linear) else (g.matrix, g.h)
