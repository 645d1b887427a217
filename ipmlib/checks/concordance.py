"""Checks for chapter 11. Most take a barrier and one point x0 of its set, and sample the rest."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import groupby, pairwise
from operator import add
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from ipmlib.arrays import Array, Seed, dense, norm
from ipmlib.barriers.base import Barrier
from ipmlib.barriers.universal import Universal
from ipmlib.checks import reference, textbook
from ipmlib.checks.report import Claim, Report, Rows, at_most, columns, equal
from ipmlib.checks.sampling import dual_norm, reach, sample, unit_direction
from ipmlib.checks.traces import Run, as_trace, moves
from ipmlib.functions.elementary import Linear
from ipmlib.steps.line_search import DEFAULT_SEARCH, Backtracking


def barrier_claims(phi: Barrier, x0: ArrayLike, count: int, seed: Seed) -> list[Claim]:
    """Return the claims that make phi a self-concordant barrier with its parameter."""

    def gradient(x: Array) -> Array:
        return np.asarray(phi.gradient(x), dtype=float)

    def hessian(x: Array) -> Array:
        return dense(phi.hessian(x))

    rows: Rows = []
    for x, H, v in sample(phi, x0, count, seed):
        room = min(reach(phi, x, v, 1), reach(phi, x, -v, 1))
        g, h = gradient(x), 2e-3 * room
        first = reference.slope_along(phi.value, x, v, h) - g @ v
        second = norm(reference.slope_along(gradient, x, v, h) - H @ v) / max(norm(H @ v), 1)
        third = v @ reference.slope_along(hessian, x, v, h) @ v
        theta = dual_norm(phi, x, g) ** 2
        # A difference of values, and so held to the same allowance as the derivatives.
        change = phi.change(x, room / 2 * v) - (phi.value(x + room / 2 * v) - phi.value(x))
        error = max(abs(first), second, abs(change))
        rows.append((error, abs(third), 2 * (v @ H @ v) ** 1.5, theta, room))
    error, third, limit, theta, room = columns(rows)
    return [
        equal("derivatives match differences", error, 0, 1e-5),
        at_most("|D³φ[v, v, v]| ≤ 2‖v‖ₓ³", third, limit, 1e-4),
        at_most("(‖∇φ‖ₓ*)² ≤ θ", theta, phi.theta, 1e-6 * phi.theta),
        at_most("1 ≤ local distance to the boundary", 1, room, 1e-6),
    ]


def self_concordance(barrier: Barrier, x0: ArrayLike, count: int = 60, seed: Seed = 0) -> Report:
    """Put a barrier through its derivatives, the self-concordance inequality and its theta.

    Parameters
    ----------
    barrier : ipmlib.barriers.Barrier
    x0 : array_like
        A point well inside its set.
    count : int
        The number of points to sample.
    seed : int or Generator

    Returns
    -------
    Report

    Raises
    ------
    CheckFailed

    Examples
    --------
    >>> from ipmlib.barriers import Ball
    >>> self_concordance(Ball([0, 0]), [0, 0]).label
    'self-concordance'
    """
    return Report("self-concordance", *barrier_claims(barrier, x0, count, seed))


def self_concordant_calculus(parts: Sequence[Barrier], x0: ArrayLike, seed: Seed = 0) -> Report:
    """Check the sum of barriers that all contain x0, after a random affine map onto x0."""
    total, rng = reduce(add, parts), np.random.default_rng(seed)
    M = np.linalg.qr(rng.standard_normal((total.n, total.n)))[0] * rng.uniform(0.3, 3, total.n)
    claims = barrier_claims(total.after(M, x0), np.zeros(total.n), 80, rng)
    return Report("self-concordant-calculus", *claims[1:3])


def hessian_stability(phi: Barrier, x0: ArrayLike, seed: Seed = 0) -> Report:
    """Check the extreme eigenvalues of one Hessian relative to another, a distance r < 1 away."""
    from scipy.linalg import eigh

    rng = np.random.default_rng(seed)
    rows: Rows = []
    for x, H, v in sample(phi, x0, 100, rng):
        r = rng.uniform(0, 0.95)
        y = x + r * v
        ratios = eigh(dense(phi.hessian(y)), H, eigvals_only=True) if phi.contains(y) else [np.nan]
        rows.append((r, ratios[0], ratios[-1]))
    r, least, most = columns(rows)
    return Report(
        "hessian-stability",
        at_most("(1 − r)² ≤ the least ratio", (1 - r) ** 2, least, 1e-6),
        at_most("the largest ratio ≤ (1 − r)⁻²", most, (1 - r) ** -2, 1e-6 * (1 - r) ** -2),
    )


def self_concordant_newton(phi: Barrier, x0: ArrayLike, seed: Seed = 0) -> Report:
    """Check Newton's method on phi plus a linear term, chosen so that the minimiser is known."""
    rng, search = np.random.default_rng(seed), DEFAULT_SEARCH
    rows: Rows = []
    for best, H, _ in sample(phi, x0, 100, rng):
        f = Linear(-phi.gradient(best)) + phi
        v = unit_direction(H, rng)
        x = best + rng.uniform(0.02, 0.9) * reach(phi, best, v, 3) * v
        H, g = dense(phi.hessian(x)), f.gradient(x)
        dx, lam = -np.linalg.solve(H, g), dual_norm(phi, x, g)
        alpha = search(f, x, SimpleNamespace(dx=dx, decrement=lam))
        damped, searched = (f.value(x) - f.value(x + a * dx) for a in (1 / (1 + lam), alpha))
        after = dual_norm(phi, x + dx, f.gradient(x + dx)) if phi.contains(x + dx) else np.inf
        rows.append((lam, damped, searched, after, np.sqrt((x - best) @ H @ (x - best))))
    lam, damped, searched, after, distance = columns(rows)
    ratio, promised = lam / (1 - lam), search.eta * search.beta * lam**2 / (1 + lam)
    return Report(
        "self-concordant-newton",
        at_most("ω(λ) ≤ a damped step's gain", reference.omega(lam), damped, 1e-7),
        at_most("ηβλ²/(1 + λ) ≤ backtracking's gain", promised, searched),
        at_most("λ⁺ ≤ (λ/(1 − λ))²", after, ratio**2, 1e-7, lam < 1),
        at_most("‖x − x*‖ₓ ≤ λ/(1 − λ)", distance, ratio, 1e-7, lam < 1),
    )


def set_limitedness(phi: Barrier, x0: ArrayLike, seed: Seed = 0) -> Report:
    """Check the gradient's inner product with steps all the way to the boundary."""
    gains = []
    for x, _, v in sample(phi, x0, 150, seed):
        slope = phi.gradient(x) @ v
        gains.append(abs(slope) * reach(phi, x, np.sign(slope) * v))
    return Report("set-limitedness", at_most("∇φ(x)ᵀ(y − x) ≤ θ", gains, phi.theta, 1e-7))


def outer_ellipsoid(phi: Barrier, centre: Array, seed: Seed = 0) -> Report:
    """Check the local distance from the analytic centre to the boundary, in random directions."""
    rng, H = np.random.default_rng(seed), dense(phi.hessian(centre))
    distances = [reach(phi, centre, unit_direction(H, rng), 1e4) for _ in range(150)]
    central = dual_norm(phi, centre, phi.gradient(centre)) < 1e-6
    bound = phi.theta + 2 * np.sqrt(phi.theta)
    return Report("outer-ellipsoid", at_most("‖y − x‖ₓ ≤ θ + 2√θ", distances, bound, where=central))


def barrier_complexity(
    runs: Iterable[tuple[reference.SmoothProblem, Run]],
    tolerance: float = 1e-5,
    search: Backtracking = DEFAULT_SEARCH,
    constant: float | None = None,
) -> Report:
    """Check the fall in the centering cost and the steps of each centering after the first.

    The `constant` is the guaranteed fall for each step; by default, that of the theorem.
    """
    eta, rows, ends = search.eta, [], []
    gamma = constant or eta * search.beta * (1 - 2 * eta) ** 2 / (20 - 8 * eta)
    for problem, run in runs:
        trace, f_0 = as_trace(run, x=problem.n, t=None), problem.program.objective
        stages = [list(stage) for _, stage in groupby(trace, lambda iterate: iterate.t)]
        for before, stage in pairwise(stages):
            t, first, last = stage[0].t, before[-1].x, stage[-1].x
            fall = t * (f_0.value(first) - f_0.value(last))
            fall += reference.barrier_value(problem, first) - reference.barrier_value(problem, last)
            m, mu = reference.constraint_values(problem, first)[0].size, t / before[0].t
            rows.append((fall, m * reference.omega(mu - 1), len(moves([before[-1], *stage]))))
        _, g, B = textbook.centering_model(problem, trace[-1].t, trace[-1].x)
        ends.append(textbook.newton(B, g, problem.program.equalities.A)[1] ** 2 / 2)
    falls, bounds, steps = columns(rows)
    most = bounds / gamma + reference.doublings(tolerance)
    # The theorem starts on the path; these starts have a decrement of up to sqrt(2 tolerance).
    return Report(
        "barrier-complexity",
        at_most("the fall ≤ m(μ − 1 − log μ)", falls, bounds, 3 * np.sqrt(2 * tolerance) * bounds),
        at_most("steps of a centering ≤ the bound", steps, most),
        at_most("λ²/2 ≤ the tolerance at the end", ends, tolerance),
    )


def universal_barrier(phi: Universal, seed: Seed = 0) -> Report:
    """Check a polygon's barrier against the polar set's area from Qhull, and its theta of 2."""
    from scipy.spatial import ConvexHull, HalfspaceIntersection

    centre = phi.corners.mean(axis=0)

    def polar_area(x: Array) -> float:
        halfplanes = np.c_[phi.corners - x, -np.ones(len(phi.corners))]
        return float(
            ConvexHull(HalfspaceIntersection(halfplanes, np.zeros(2)).intersections).volume
        )

    value, area = columns(
        (phi.value(x), polar_area(x)) for x, _, _ in sample(phi, centre, 60, seed)
    )
    claims = barrier_claims(phi, centre, 100, seed)
    return Report(
        "universal-barrier", equal("φ = log of the area", value, np.log(area)), *claims[:3]
    )
