"""The barrier method. Its listing is in `barrier_loop`."""

from __future__ import annotations

from collections.abc import Iterator

from numpy.typing import ArrayLike

from ipmlib.arrays import Array, as_number
from ipmlib.methods.support.centering import run_barrier
from ipmlib.methods.support.drive import drive, run_on_model
from ipmlib.methods.support.run import Budget
from ipmlib.methods.support.start import first_t
from ipmlib.problems.base import Problem, as_program
from ipmlib.problems.model import Model
from ipmlib.results import Iterate, Result
from ipmlib.steps.line_search import DEFAULT_SEARCH, Backtracking, as_search


def barrier_method(
    problem: Problem | Model,
    x0: ArrayLike | None = None,
    *,
    eps: float = 1e-6,
    mu: float = 10.0,
    t0: float | None = None,
    centering_tolerance: float = 1e-5,
    line_search: Backtracking = DEFAULT_SEARCH,
    max_steps: int = 5000,
) -> Result:
    """Solve a convex problem by computing central points for t = t0, mu t0, mu^2 t0, ...

    Parameters
    ----------
    problem : InequalityLP, StandardLP, ConvexProblem, ConeProblem or Model
        For a `Model`, the result has the sense and the multipliers of a `Solution`.
    x0 : array_like, optional
        A strictly feasible point. Without one, phase I finds it.
    eps : float
        Stop at m / t <= eps, with theta for m in a cone problem. This bounds `objective`
        minus the optimum, which is verified from the multipliers and the problem's data.
    mu : float
        The factor by which t grows; greater than 1.
    t0 : float, optional
        The first t. By default it suits the size of the objective. With ``t0 = m / eps`` this
        is the one-shot method.
    centering_tolerance : float
        A centering ends when half the squared decrement is at most this; less than 1/2.
    line_search : Backtracking
    max_steps : int
        The limit on Newton steps, phase I included.

    Returns
    -------
    Result

    Examples
    --------
    >>> from ipmlib import InequalityLP
    >>> lp = InequalityLP([-1, -2], [[1, 1], [-1, 0], [0, -1]], [1, 0, 0])
    >>> result = barrier_method(lp, eps=1e-6)
    >>> result.status, round(result.objective, 5)
    ('optimal', -2.0)
    """
    eps, mu = as_number("eps", eps, 0), as_number("mu", mu, 1)
    t0 = None if t0 is None else as_number("t0", t0, 0)
    tolerance = as_number("centering_tolerance", centering_tolerance, 0, 0.5)
    search = as_search(line_search)

    def run(problem: Problem) -> Result:
        program = as_program(problem)

        def method(x: Array) -> Iterator[Iterate]:
            t = t0 or first_t(program, x, eps)
            return run_barrier(program, x, t, eps, mu, tolerance, search)

        return drive(program, x0, method, eps, Budget(max_steps))

    return run_on_model(problem, run) if isinstance(problem, Model) else run(problem)
