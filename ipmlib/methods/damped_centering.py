"""Centering an LP with step lengths that come from the theory, and need no line search."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from numpy.typing import ArrayLike

from ipmlib.arrays import Array, as_number, dense
from ipmlib.methods.support.centering import follow_centres
from ipmlib.methods.support.drive import drive
from ipmlib.methods.support.run import Budget, as_setup
from ipmlib.methods.support.start import first_t
from ipmlib.problems.base import as_program
from ipmlib.problems.linear import InequalityLP
from ipmlib.results import Iterate, Result, Status
from ipmlib.steps.newton import lp_newton_step


def damped_iterates(
    A: Array, b: Array, c: Array, x: Array, t: float, delta: float
) -> Iterator[Iterate]:
    """Go from any strictly feasible x to one whose decrement is at most delta."""
    alpha = 0.0
    while True:
        dx, lam = lp_newton_step(A, b, c, t, x)
        yield Iterate(x, t=t, alpha=alpha, decrement=lam)
        if lam <= delta:
            return
        sigma = max(0, (A @ dx / (b - A @ x)).max())
        alpha = 1 / (1 + sigma) if lam > 1 / 2 else 1.0
        x = x + alpha * dx


def damped_centering(
    problem: InequalityLP,
    t: float,
    x0: ArrayLike | None = None,
    *,
    delta: float = 1e-8,
    max_steps: int = 5000,
) -> Result:
    """Compute the central point for t by damped Newton steps.

    Parameters
    ----------
    problem : InequalityLP
    t : float
    x0 : array_like, optional
        A strictly feasible point. Without one, phase I finds it.
    delta : float
        Stop when the decrement is at most this, or has reached its rounding floor. In (0, 1/2).
    max_steps : int

    Returns
    -------
    Result
        With the status "centred" on success. The objective and the gap are those of the LP.

    Examples
    --------
    >>> damped_centering(InequalityLP([1], [[-1]], [0]), t=4, x0=[100]).x.round(8)
    array([0.25])
    """
    program = as_program(problem, InequalityLP)
    t, delta = as_number("t", t, 0), as_number("delta", delta, 0, 0.5)
    result = drive(
        program,
        x0,
        lambda x: _centering(problem, x, t, delta),
        float("inf"),
        Budget(max_steps),
        centering_only=True,
    )
    if result.status != Status.OPTIMAL:
        return result
    message = f"the decrement is {result.trace[-1].decrement:.1e}"
    return replace(result, status=Status.CENTRED, message=message)


def drive_from_the_path(
    lp: InequalityLP,
    x0: ArrayLike | None,
    t0: float | None,
    delta: float,
    method: Callable[[Array, float], Iterator[Iterate]],
    eps: float,
    max_steps: int,
) -> Result:
    """Centre for t0 as a set-up, and run a method of Part II from the x and t that this gives."""
    t0 = None if t0 is None else as_number("t0", t0, 0)

    def iterates(x: Array) -> Iterator[Iterate]:
        centre = yield from as_setup(_centering(lp, x, t0 or first_t(lp.program, x, eps), delta))
        yield from method(centre.x, centre.t)

    return drive(lp.program, x0, iterates, eps, Budget(max_steps))


def _centering(lp: InequalityLP, x: Array, t: float, delta: float) -> Iterator[Iterate]:
    listing = partial(damped_iterates, dense(lp.A), lp.b, lp.c)
    return follow_centres(lp.program, listing, x, t, delta)
