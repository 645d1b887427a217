"""Path following on any bounded convex set that has a self-concordant barrier."""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import Array, as_number, as_vector, largest
from ipmlib.barriers.base import Barrier, FactoredBarrier, as_barrier
from ipmlib.barriers.sets import Polyhedron
from ipmlib.methods.support.centering import with_multipliers
from ipmlib.methods.support.drive import drive
from ipmlib.methods.support.run import Budget, conclude
from ipmlib.methods.support.verify import check_barrier, verified_on_a_set
from ipmlib.problems.base import Problem, as_program
from ipmlib.problems.linear import InequalityLP
from ipmlib.results import Breakdown, Iterate, Result, Status
from ipmlib.steps.gram import dual_norm, gram_factor, gram_solve

NEEDS = "a bounded feasible set"


def path_following_iterates(
    c: Array, phi: Barrier, x: Array, eps: float, delta: float = 0.1, gamma: float = 0.1
) -> Iterator[Iterate]:
    """Minimise c'x over the set of phi, from a point near its analytic centre."""
    K = phi.theta + (delta + np.sqrt(phi.theta)) * delta / (1 - delta)
    t = 0.0
    yield Iterate(x, t=t)
    while t < K / eps:
        R = gram_factor(phi.hessian_factor(x))
        t = t + gamma / dual_norm(R, c)
        x = x - gram_solve(R, t * c + phi.gradient(x))
        yield Iterate(x, t=t, alpha=1.0, gap=K / t)


def auxiliary_iterates(
    phi: Barrier, x: Array, delta: float = 0.1, gamma: float = 0.1
) -> Iterator[Iterate]:
    """Go from any point of the set of phi to one near its analytic centre."""
    c_bar, tau = -phi.gradient(x), 1.0
    yield Iterate(x, t=tau, kind="auxiliary")
    while True:
        R = gram_factor(phi.hessian_factor(x))
        if dual_norm(R, phi.gradient(x)) <= delta:
            return
        tau = max(0.0, tau - gamma / dual_norm(R, c_bar))
        x = x - gram_solve(R, tau * c_bar + phi.gradient(x))
        yield Iterate(x, t=tau, alpha=1.0, kind="auxiliary")


def path_following(
    problem: InequalityLP | ArrayLike,
    x0: ArrayLike | None = None,
    *,
    barrier: Barrier | None = None,
    eps: float = 1e-6,
    delta: float = 0.1,
    gamma: float = 0.1,
    max_steps: int = 100_000,
) -> Result:
    """Minimise a linear cost over a bounded convex set, with one Newton step for each t.

    Parameters
    ----------
    problem : InequalityLP or array_like
        An LP with a bounded feasible set or, together with `barrier`, a cost vector.
    x0 : array_like, optional
        Any inner point. For an LP, phase I can find it.
    barrier : ipmlib.barriers.Barrier, optional
        A self-concordant barrier of the set.
    eps : float
        A bound on `objective` minus the optimum. It rests on the barrier, whose derivatives and
        `theta` are tested at the ends of the run.
    delta : float
        The decrement that every iterate stays within; less than 1.
    gamma : float
        By how much each update of t may raise the decrement.
    max_steps : int

    Returns
    -------
    Result
        The trace begins with the iterates of `kind` "auxiliary", whose `t` falls from 1.

    Examples
    --------
    >>> from ipmlib.barriers import Ball
    >>> path_following([3, 4], [0.5, 0.5], barrier=Ball([0, 0])).x.round(4)
    array([-0.6, -0.8])
    """
    eps, budget = as_number("eps", eps, 0), Budget(max_steps)
    delta, gamma = as_number("delta", delta, 0, 1), as_number("gamma", gamma, 0)

    def iterates(c: Array, phi: Barrier, x: Array) -> Generator[Iterate, None, Iterate]:
        there = auxiliary_iterates(phi, x, delta, gamma)
        centre = yield from _with_decrements(there, -phi.gradient(x), phi, np.inf)
        onwards = path_following_iterates(c, phi, centre.x, eps, delta, gamma)
        return (yield from _with_decrements(onwards, c, phi, delta))

    if isinstance(problem, Problem) or barrier is None:
        program = as_program(problem, InequalityLP)
        if barrier is not None:
            raise ValueError("barrier goes with a cost vector: pass problem.c, and not the LP")
        lp = cast(InequalityLP, problem)

        def method(x: Array) -> Iterator[Iterate]:
            last = yield from iterates(lp.c, Polyhedron(lp.A, lp.b), x)
            yield with_multipliers(program, replace(last, alpha=0.0))

        return drive(program, x0, method, eps, budget, needs=NEEDS)

    phi = as_barrier("barrier", barrier)
    c = as_vector("problem", problem, phi.n, "one for each variable of the barrier")
    x = None if x0 is None else as_vector("x0", x0, phi.n).copy()
    if x is None or not phi.contains(x):
        raise ValueError("x0 must be a point inside the barrier's set")
    if not c.any():
        return Result(status=Status.OPTIMAL, message="the cost is zero", x=x, objective=0, gap=0)
    check_barrier(phi, x)
    if not isinstance(phi, FactoredBarrier):  # a user's own may return lists or sparse matrices
        phi = phi.after(np.eye(phi.n))
    result = conclude(
        iterates(c, phi, x),
        x,
        lambda x: float(c @ x),
        budget,
        verified=lambda trace: verified_on_a_set(c, phi, trace[-1]),
        success="the proven bound is at most eps",
        size=max(1, largest(x)),
        needs=NEEDS,
    )
    if result.trace:
        return result
    message = f"the Hessian is singular; this needs {NEEDS}"
    return replace(result, status=Status.RANK_DEFICIENT, message=message)


def _with_decrements(
    iterates: Iterator[Iterate], c: Array, phi: Barrier, most: float
) -> Generator[Iterate, None, Iterate]:
    """Pass on the iterates while they stay in the set and near the path; return the last."""
    for iterate in iterates:
        if not phi.contains(iterate.x):
            raise Breakdown("a step left the set: check the barrier, delta and gamma")
        R = gram_factor(phi.hessian_factor(iterate.x))
        iterate = replace(iterate, decrement=dual_norm(R, iterate.t * c + phi.gradient(iterate.x)))
        if iterate.decrement > most:
            raise Breakdown("the decrement exceeded delta: check the barrier, gamma and eps")
        yield iterate
    return iterate
