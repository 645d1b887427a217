"""Running the infeasible path: from ever larger starts, and else towards a certificate."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from ipmlib.arrays import ROUNDING, Array, largest, require_dense
from ipmlib.methods.phase_one import find_interior
from ipmlib.methods.support.rays import find_ray
from ipmlib.methods.support.run import (
    FALLS_FOR_EVER,
    Budget,
    Trace,
    conclude,
    count_steps,
    with_all_rows,
)
from ipmlib.methods.support.verify import verified_equations, verified_optimum
from ipmlib.problems.linear import StandardLP
from ipmlib.results import Breakdown, Iterate, Result, Status

Listing = Callable[..., Iterator[Iterate]]  # `infeasible_path_iterates`

STALLED = 1e-3  # times the shortest step that the theorem allows: rounding has taken over
GROWTH = 100  # of zeta at a restart, which costs few steps, as their number grows like log(zeta)
RESTARTS = 6  # by then zeta leaves the data only a few digits


def drive_with_restarts(
    listing: Listing,
    lp: StandardLP,
    zeta: float | None,
    eps: float,
    gamma: float,
    sigma: float,
    budget: Budget,
) -> Result:
    """Run the listing from x = z = zeta, and raise zeta whenever a run proves it too small."""
    require_dense(lp.n, lp.n)
    on_the_plane = verified_equations(lp.program.equalities, np.zeros(lp.n))
    if on_the_plane.status != Status.STRICTLY_FEASIBLE:
        return on_the_plane
    first = zeta or 10 * max(largest(on_the_plane.x), largest(lp.c)) or 1.0
    run = partial(_run_from, listing, gamma, sigma, budget)
    for restart in range(RESTARTS):
        result = run(lp, first * GROWTH**restart, eps)
        if result.status in (Status.OPTIMAL, Status.ITERATION_LIMIT):
            break
        if not restart and (verdict := _without_optimum(run, lp, first, budget)):
            setup_steps = budget.used - count_steps(result.trace)
            return replace(verdict, trace=result.trace, setup_steps=setup_steps)
    return result


def _run_from(
    listing: Listing,
    gamma: float,
    sigma: float,
    budget: Budget,
    lp: StandardLP,
    zeta: float,
    eps: float,
) -> Result:
    """Run the listing from one start, until its answer is verified or zeta is refuted."""
    program, ones = lp.program, np.full(lp.n, zeta)
    rows = program.equalities.independent
    A, b = program.equalities.A[rows], lp.b[rows]
    proofs: list[Iterate] = []

    def iterates() -> Iterator[Iterate]:
        theta = kept = 1.0  # the share of the first residuals that is left, and its target
        start = ones, np.zeros(rows.size), ones
        for iterate in listing(A, b, lp.c, *start, eps, gamma, sigma, 0):
            x, z, theta = iterate.x, cast(Array, iterate.z), theta + iterate.alpha * (kept - theta)
            kept = sigma * np.mean(x * z) / (2 * zeta**2)
            if not min(x.min(), z.min()) > 0:
                raise Breakdown("a step left the positive orthant, through rounding")
            yield with_all_rows(replace(iterate, t=lp.n / float(x @ z)), rows, lp.p)
            if theta * zeta * (x.sum() + z.sum()) > 3 * (x @ z):  # the theorem allows 2
                raise Breakdown(f"no optimal pair has all its entries below {zeta:.1e}")
            if 0 < iterate.alpha < STALLED * sigma * (1 - gamma) / lp.n or theta < ROUNDING**2:
                raise Breakdown("rounding errors have stopped the method: use a larger eps")

    def is_verified(iterate: Iterate) -> bool:
        if (gap := float(iterate.x @ cast(Array, iterate.z))) <= eps:
            # A residual is judged against its terms, and with b = 0 they may all vanish.
            x = iterate.x if b.any() else np.zeros(lp.n)
            if proof := verified_optimum(program, replace(iterate, x=x, gap=gap), eps, x):
                proofs.append(proof)
        return bool(proofs)

    def verified(trace: Trace) -> Iterate:
        if proofs or is_verified(trace[-1]):
            return proofs[0]
        raise Breakdown("the multipliers do not prove the gap: eps may be too small")

    result = conclude(
        iterates(),
        ones,
        program.objective.value,
        budget,
        verified=verified,
        success="the duality gap is at most eps",
        until=is_verified,
        best=lambda trace: trace[-1],
    )
    return result if result.status == Status.OPTIMAL else replace(result, objective=np.inf)


def _without_optimum(
    run: Callable[..., Result], lp: StandardLP, zeta: float, budget: Budget
) -> Result | None:
    """Look for a Farkas vector, and then for a ray with a feasible point."""
    feasible = find_interior(lp.program, budget)
    if feasible.status == Status.INFEASIBLE:
        return replace(feasible, objective=np.inf, gap=np.inf)
    ray = find_ray(lp.program, budget)
    if ray is None:
        return None
    if feasible.status != Status.STRICTLY_FEASIBLE:  # this cost has a minimum on any feasible set
        feasible = run(StandardLP(np.ones(lp.n), lp.A, lp.b), GROWTH * zeta, zeta)
    if feasible.status not in (Status.STRICTLY_FEASIBLE, Status.OPTIMAL):
        return None
    return Result(
        status=Status.UNBOUNDED, message=FALLS_FOR_EVER, x=feasible.x, objective=-np.inf, ray=ray
    )
