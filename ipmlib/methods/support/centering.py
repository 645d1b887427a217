"""The bookkeeping for listings that compute central points: dual points, and the rounding floor."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice

import numpy as np

from ipmlib.arrays import Array
from ipmlib.functions.base import Function
from ipmlib.methods.barrier_loop import barrier_iterates
from ipmlib.problems.program import Program
from ipmlib.results import Breakdown, Iterate
from ipmlib.steps.line_search import Search, backtrack, on_a_barrier
from ipmlib.steps.newton import Direction, square_root_step, with_fallback

Listing = Callable[[Array, float, float], Iterator[Iterate]]  # from x, t and the tolerance delta

# A decrement under its floor must fall at the next step, so one that does not is rounding error.
LP_FLOOR = 1 / 2  # by the theorem of quadratic convergence
SMOOTH_FLOOR = 0.05  # where there is no such theorem, a tenth of that


def follow_centres(
    program: Program,
    listing: Listing,
    x: Array,
    t: float,
    delta: float,
    floor: float = LP_FLOOR,
    phi: Function | None = None,
) -> Iterator[Iterate]:
    """Yield the listing's iterates, with multipliers wherever the decrement is at most delta.

    If rounding keeps the decrement above delta, the listing is restarted with a larger delta.
    """
    iterates, previous = listing(x, t, delta), Iterate(x)
    while iterate := next(iterates, None):
        if iterate.kind == "closing":
            iterate = _closed(program, previous, iterate)
        elif not program.is_interior(iterate.x):
            raise Breakdown(
                "a step left the feasible set, through rounding or too bold a parameter"
            )
        elif iterate.kind == "predictor":
            iterate = replace(iterate, y=previous.y)
        elif not iterate.decrement > delta:  # NaN too: the listing had no use for the decrement
            iterate = with_multipliers(program, iterate, phi)
        elif iterate.alpha > 0 and previous.decrement <= iterate.decrement <= floor:
            delta, iterate = iterate.decrement, with_multipliers(program, iterate, phi)
            iterates = islice(listing(iterate.x, iterate.t, delta), 1, None)
        yield iterate
        previous = iterate


def run_barrier(
    program: Program,
    x: Array,
    t: float,
    eps: float,
    mu: float = 10.0,
    tolerance: float = 1e-5,
    search: Search = backtrack,
    phi: Function | None = None,
) -> Iterator[Iterate]:
    """Yield the iterates of the barrier method, with the program's own barrier unless given phi."""
    f0, m = program.objective, max(program.inequalities.theta, 1)
    barrier, step = phi or program.inequalities, _newton_rule(program)

    def listing(x: Array, t: float, delta: float) -> Iterator[Iterate]:
        return barrier_iterates(
            f0, barrier, m, x, t, eps, mu, delta**2 / 2, step, on_a_barrier(search)
        )

    delta = np.sqrt(2 * tolerance)
    for iterate in follow_centres(program, listing, x, t, delta, SMOOTH_FLOOR, phi):
        # Each t gets one certified iterate, which for the last is the closing step.
        is_superseded = m / iterate.t <= eps and not np.isnan(iterate.decrement)
        yield replace(iterate, z=None, y=None, gap=np.inf) if is_superseded else iterate


def with_multipliers(program: Program, iterate: Iterate, phi: Function | None = None) -> Iterate:
    """Attach the decrement to an iterate, and if it is below one, the dual point that it gives."""
    x, t, f0, constraints = iterate.x, iterate.t, program.objective, program.inequalities
    dx, lam = _newton_rule(program)(t * f0 + (phi or constraints), x)
    if not lam < 1:
        return replace(iterate, decrement=lam)
    z = constraints.multipliers(x, dx) / t
    y = program.equalities.multipliers(f0.gradient(x) + constraints.jacobian(x).T @ z)
    return replace(iterate, decrement=lam, z=z, y=y, gap=float(constraints.slack(x) @ z))


def _newton_rule(program: Program) -> Direction:
    step = partial(square_root_step, N=program.equalities.null_basis)
    return step if program.is_linear else with_fallback(step)


def _closed(program: Program, centre: Iterate, closing: Iterate) -> Iterate:
    """Pair the closing step with the multipliers that it gave: their gap is at most theta / t."""
    if centre.z is None:
        raise Breakdown("the last point is too far from the path to give a dual point")
    if not program.is_interior(closing.x):
        return replace(centre, alpha=0.0, decrement=np.nan)
    gap = program.inequalities.theta / centre.t
    return replace(closing, z=centre.z, y=centre.y, gap=gap, kind="newton")
