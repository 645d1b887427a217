"""Phase I: find a strictly feasible point, or evidence that there is none."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import Array, as_choice, as_number, as_vector
from ipmlib.barriers.inequalities import Inequalities
from ipmlib.functions.elementary import Linear
from ipmlib.methods.barrier_loop import barrier_iterates
from ipmlib.methods.support.interior import run_phase_one
from ipmlib.methods.support.run import Budget
from ipmlib.problems.base import Problem, as_program
from ipmlib.problems.cone_constraints import LinearConstraint
from ipmlib.results import Iterate, Result


def phase_one_iterates(
    relaxed: Inequalities,
    x0: Array,
    u0: Array,
    is_feasible: Callable[[Array], bool],
    R: float,
    eps: float,
    minimise: Callable[..., Iterator[Iterate]] = barrier_iterates,
) -> Iterator[Iterate]:
    """Minimise u subject to the relaxed constraints on (x, u), and |x - x0| <= R."""
    n = x0.size
    x_part, u_part = np.split(np.eye(n + u0.size), [n])  # pick x and u out of (x, u)
    box = LinearConstraint(np.vstack([x_part, -x_part]), np.r_[x0 + R, R - x0])
    cost, m_prime = Linear(u_part.sum(axis=0)), relaxed.theta + 2 * n
    t0 = m_prime / u0.sum()
    for iterate in minimise(cost, relaxed + box, m_prime, np.r_[x0, u0], t0, eps):
        yield iterate
        if is_feasible(iterate.x[:n]):
            return


find_interior = partial(run_phase_one, phase_one_iterates)  # as the other methods call it


def phase_one(
    problem: Problem,
    x0: ArrayLike | None = None,
    *,
    measure: str = "largest",
    early_exit: bool = True,
    radius: float | None = None,
    max_steps: int = 2000,
) -> Result:
    """Look for a strictly feasible point by minimising the violation of the inequalities.

    The violation of a linear inequality is the signed distance from its hyperplane.

    Parameters
    ----------
    problem : InequalityLP, StandardLP, ConvexProblem or ConeProblem
    x0 : array_like, optional
        Where to begin. It may violate any constraint.
    measure : {"largest", "sum"}
        Minimise the largest violation, or the sum of the positive ones.
    early_exit : bool
        Stop at the first strictly feasible point, and not at the minimum.
    radius : float, optional
        Half the width of the box that is searched. By default it grows while it is in the way.
    max_steps : int

    Returns
    -------
    Result
        The status is "strictly_feasible", "infeasible" (with the certificate in `z` and `y`) or
        "no_interior", unless the run was cut short. The last makes no claim beyond its message.
        The `objective` is the violation at `x`.

    Examples
    --------
    >>> from ipmlib import InequalityLP
    >>> result = phase_one(InequalityLP([0], [[1], [-1]], [0, -1]))  # x <= 0 and x >= 1
    >>> result.status, result.z.round(6)
    ('infeasible', array([0.5, 0.5]))
    """
    program = as_program(problem)
    as_choice("measure", measure, ["largest", "sum"])
    return find_interior(
        program,
        Budget(max_steps),
        None if x0 is None else as_vector("x0", x0, program.n),
        summed=measure == "sum",
        early_exit=early_exit,
        radius=None if radius is None else as_number("radius", radius, 0),
    )
