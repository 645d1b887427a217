"""Long steps from a start that satisfies neither set of equations."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ipmlib.arrays import ROUNDING, Array, as_number, largest, require_dense
from ipmlib.methods.long_step import wide_length
from ipmlib.methods.phase_one import find_interior
from ipmlib.methods.support.evidence import verified_equations, verified_optimum
from ipmlib.methods.support.rays import find_ray
from ipmlib.methods.support.recording import Budget, Trace, with_all_rows
from ipmlib.methods.support.verdict import conclude
from ipmlib.problems.base import as_program
from ipmlib.problems.linear import StandardLP
from ipmlib.results import Breakdown, Iterate, Result, Status
from ipmlib.steps.kkt import solve_by_null_space

STALLED = 1e-3  # times sigma (1 - gamma)/n: a shorter step ends the run
GROWTH, RESTARTS = 100, 6  # of zeta, after a run has shown it to be too small


def infeasible_path_iterates(
    A: Array,
    b: Array,
    c: Array,
    x: Array,
    y: Array,
    z: Array,
    eps: float,
    gamma: float = 1e-3,
    sigma: float = 0.1,
    tolerance: float = 1e-9,
) -> Iterator[Iterate]:
    """Solve the LP from positive x and z with no product below gamma times the mean."""
    alpha, nu_0, r_p0, r_d0 = 0.0, np.mean(x * z), b - A @ x, c - A.T @ y - z
    while True:
        r_p, r_d = b - A @ x, c - A.T @ y - z
        residual = np.abs(np.r_[r_p, r_d]).max()
        yield Iterate(x, y=y, z=z, alpha=alpha, residual=residual)
        if x @ z <= eps and residual <= tolerance:
            return
        nu = np.mean(x * z)
        kept = sigma * nu / (2 * nu_0)  # the share of the first residuals to aim at
        r_p, r_d, d = r_p - kept * r_p0, r_d - kept * r_d0, sigma * nu - x * z
        dx, dy = solve_by_null_space(np.diag(np.sqrt(z / x)), A, r_d - d / x, -r_p)
        dz = (d - z * dx) / x
        # The new mean is nu times 1 - alpha + alpha (sigma + alpha q).
        q = np.mean(dx * dz) / nu
        longest = 1 / max(1, -2 * q / sigma, q / (3 / 4 - sigma))
        alpha = min(longest, wide_length(x, z, dx, dz, gamma, sigma))
        x, y, z = x + alpha * dx, y + alpha * dy, z + alpha * dz


def infeasible_path_following(
    problem: StandardLP,
    *,
    eps: float = 1e-6,
    gamma: float = 1e-3,
    sigma: float = 0.1,
    zeta: float | None = None,
    max_steps: int = 100_000,
) -> Result:
    """Solve an LP by long steps from x = z = zeta. It needs no interior point.

    Parameters
    ----------
    problem : StandardLP
    eps : float
        A bound on the duality gap. The equations hold to 1e-9 of their terms.
    gamma : float
        No product x_i z_i falls below this share of their mean.
    sigma : float
        Each step aims at this share of the mean. It is at most 1/2.
    zeta : float, optional
        A guess at the largest entry of an optimal x and z; by default from the data. If a run
        proves it too small, the method looks for a certificate, and else starts from a larger one.
    max_steps : int

    Returns
    -------
    Result
        Its trace is that of the last start. Only the last iterate need be feasible.

    Examples
    --------
    >>> infeasible_path_following(StandardLP([1, 2, 1], [[1, 1, 0], [0, 0, 1]], [1, 0])).x.round(4)
    array([1., 0., 0.])
    >>> infeasible_path_following(StandardLP([1, 2], [[1, 1]], [-1])).status
    'infeasible'
    """
    program, budget = as_program(problem, StandardLP), Budget(max_steps)
    eps, gamma = as_number("eps", eps, 0), as_number("gamma", gamma, 0, 1)
    if as_number("sigma", sigma, 0) > 1 / 2:
        raise ValueError(f"sigma must be at most 1/2, but is {sigma}")
    require_dense(problem.n, problem.n)
    on_the_plane = verified_equations(program.equalities, np.zeros(problem.n))
    if on_the_plane.status != Status.STRICTLY_FEASIBLE:
        return on_the_plane
    guess = 10 * max(largest(on_the_plane.x), largest(problem.c)) or 1.0
    first = guess if zeta is None else as_number("zeta", zeta, 0)

    for restart in range(RESTARTS):
        result = _from(problem, first * GROWTH**restart, eps, gamma, sigma, budget)
        if result.status in (Status.OPTIMAL, Status.ITERATION_LIMIT):
            break
        if not restart and (verdict := _without_optimum(problem, first, gamma, sigma, budget)):
            return replace(verdict, trace=result.trace, setup_steps=budget.used - _steps(result))
    return result


def _steps(result: Result) -> int:
    return result.newton_steps - result.setup_steps


def _from(
    lp: StandardLP, zeta: float, eps: float, gamma: float, sigma: float, budget: Budget
) -> Result:
    """Run the listing from one start, until its answer is verified or zeta is refuted."""
    program, ones = lp.program, np.full(lp.n, zeta)
    rows = program.equalities.independent
    A, b = program.equalities.A[rows], lp.b[rows]
    proofs: list[Iterate] = []

    def iterates() -> Iterator[Iterate]:
        theta = kept = 1.0  # the share of the first residuals that is left, and its target
        start = ones, np.zeros(rows.size), ones
        for iterate in infeasible_path_iterates(A, b, lp.c, *start, eps, gamma, sigma, 0):
            x, z, theta = iterate.x, _z(iterate), theta + iterate.alpha * (kept - theta)
            kept = sigma * np.mean(x * z) / (2 * zeta**2)
            if not min(x.min(), z.min()) > 0:
                raise Breakdown("a step left the positive orthant, through rounding")
            yield with_all_rows(replace(iterate, t=lp.n / float(x @ z)), rows, lp.p)
            if theta * zeta * (x.sum() + z.sum()) > 3 * (x @ z):  # the theorem allows 2
                raise Breakdown(f"no optimal pair has all its entries below {zeta:.1e}")
            if 0 < iterate.alpha < STALLED * sigma * (1 - gamma) / lp.n or theta < ROUNDING**2:
                raise Breakdown("rounding errors have stopped the method: use a larger eps")

    def is_verified(iterate: Iterate) -> bool:
        if (gap := float(iterate.x @ _z(iterate))) <= eps:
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


def _z(iterate: Any) -> Array:
    return np.asarray(iterate.z)


def _without_optimum(
    lp: StandardLP, zeta: float, gamma: float, sigma: float, budget: Budget
) -> Result | None:
    """Look for a Farkas vector, and then for a ray with a feasible point."""
    feasible = find_interior(lp.program, budget)
    if feasible.status == Status.INFEASIBLE:
        return replace(feasible, objective=np.inf, gap=np.inf)
    ray = find_ray(lp.program, budget)
    if ray is None:
        return None
    if feasible.status != Status.STRICTLY_FEASIBLE:  # this cost has a minimum on any feasible set
        feasible = _from(
            StandardLP(np.ones(lp.n), lp.A, lp.b), GROWTH * zeta, zeta, gamma, sigma, budget
        )
    if feasible.status not in (Status.STRICTLY_FEASIBLE, Status.OPTIMAL):
        return None
    message = "x is feasible, and the objective falls without limit along ray"
    return Result(
        status=Status.UNBOUNDED, message=message, x=feasible.x, objective=-np.inf, ray=ray
    )
