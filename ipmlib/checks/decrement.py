"""Checks for chapters 6 and 7: the Newton decrement and quadratic convergence.

A case is an LP, a value of t and a strictly feasible x.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ipmlib import proximity
from ipmlib.arrays import Array, largest, norm
from ipmlib.checks import reference
from ipmlib.checks.reference import Case
from ipmlib.checks.report import Report, Rows, at_most, columns, equal, positive
from ipmlib.problems.linear import InequalityLP

StepOf = Callable[[InequalityLP, float, Array], Any]  # the step and the decrement, and perhaps more


def log_remainder(u: ArrayLike, omega: Callable[[Array], Array] = proximity.omega) -> Report:
    """Check the integral formula for omega, and that omega(u) / u^2 falls, at points u > -1."""
    from scipy.integrate import quad

    points = np.unique(np.asarray(u, dtype=float))
    ratio = omega(points) / points**2
    integral = [quad(lambda tau, u=u: tau / (1 + tau * u), 0, 1)[0] for u in points]
    return Report(
        "log-remainder",
        equal("ω(u)/u² is the integral", ratio, integral, 1e-7),
        positive("the fall to the next point > 0", -np.diff(ratio)),
    )


def centering_lower_bound(
    cases: Iterable[tuple[InequalityLP, float, Array, Array]],
    V: Callable[[InequalityLP, float, Array, Array], float] = proximity.V,
) -> Report:
    """Check, for cases (lp, t, x, z), that V bounds the excess of phi_t(x) over its minimum."""
    rows: Rows = []
    for lp, t, x, z in cases:
        if not reference.is_strictly_dual(lp, z):
            rows.append((0, 0, 0, False))
            continue
        bound = -t * lp.b @ z + np.log(z).sum() + lp.m * np.log(t) + lp.m
        above = reference.centering_cost(lp, t, x) - bound
        rows.append((above, V(lp, t, x, z), reference.centering_excess(lp, t, x), True))
    above, value, excess, inside = columns(rows)
    return Report(
        "centering-lower-bound",
        equal("φₜ(x) − the bound = Vₜ(x, z)", above, value, where=inside),
        at_most("φₜ(x) − min φₜ ≤ Vₜ(x, z)", excess, value, where=inside),
    )


def decrement_identities(cases: Iterable[Case], step: StepOf = proximity.centering_step) -> Report:
    """Check a step's decrement against its local norm, the gradient's dual norm and the slope."""
    rows: Rows = []
    for lp, t, x in cases:
        dx, lam, *_ = step(lp, t, x)
        length = norm(reference.scaled_rows(lp, x) @ dx)
        phi_t = reference.centering_change(lp, t, x, dx)
        slope = reference.slope(phi_t, 1e-3 / max(1, length))
        rows.append((lam, length, reference.decrement(lp, t, x), slope))
    lam, length, dual, slope = columns(rows)
    return Report(
        "decrement-identities",
        equal("λ = ‖Δx‖ₓ = ‖∇φₜ‖ₓ*", [lam, lam], [length, dual]),
        equal("the slope along Δx is −λ²", slope, -(lam**2), 1e-7 * np.maximum(1, lam**2)),
    )


def near_central_dual(
    cases: Iterable[Case],
    dual: Callable[[InequalityLP, float, Array], Array] = proximity.dual_point,
) -> Report:
    """Check that `dual` is strictly dual feasible, with the promised gap, where lambda < 1."""
    rows: Rows = []
    for lp, t, x in cases:
        z, lam = dual(lp, t, x), reference.decrement(lp, t, x)
        residual = largest(lp.A.T @ z + lp.c) / max(1, largest(lp.c))
        rows.append((lam, residual, z.min(), lp.c @ x + lp.b @ z, (lp.m + lam * lp.m**0.5) / t))
    lam, residual, least, gap, bound = columns(rows)
    return Report(
        "near-central-dual",
        equal("Aᵀz + c = 0", residual, 0),
        positive("z > 0", least, lam < 1),
        at_most("gap ≤ (1 + λ/√m) m/t", gap, bound, where=lam < 1),
    )


def decrement_suboptimality(cases: Iterable[Case], limit: float = 0.68) -> Report:
    """Check the two bounds on phi_t(x) - min phi_t; the simple one for decrements up to `limit`."""
    rows: Rows = []
    for case in cases:
        decrement = reference.decrement(*case)
        rows.append((decrement, reference.centering_excess(*case) if decrement < 1 else 0))
    lam, excess = columns(rows)
    bound = reference.omega(-np.where(lam < 1, lam, 0))
    return Report(
        "decrement-suboptimality",
        at_most("φₜ(x) − min φₜ ≤ ω(−λ)", excess, bound, where=lam < 1),
        at_most(f"φₜ(x) − min φₜ ≤ λ² if λ ≤ {limit}", excess, lam**2, where=lam <= limit),
    )


def quadratic_convergence(
    cases: Iterable[Case], step: StepOf = proximity.centering_step, steps: int = 4
) -> Report:
    """Check each of several full steps from every case, and the bound after k of them."""
    single: Rows = []
    repeated: Rows = []
    for lp, t, x in cases:
        first = lam = reference.decrement(lp, t, x)
        for k in range(1, steps + 1):
            if lam >= 1:
                single.append((lam, 0, 0))
                break
            x = x + step(lp, t, x)[0]
            slack = lp.slack(x).min()
            new = reference.decrement(lp, t, x) if slack > 0 else np.inf
            single.append((lam, new, slack))
            repeated.append((first, new, 0.5**2**k))
            lam = new
    old, after, least = columns(single)
    start, reached, bound = columns(repeated)
    return Report(
        "quadratic-convergence",
        positive("the least slack at x⁺ > 0", least, old < 1),
        at_most("λ⁺ ≤ λ²", after, old**2, where=old < 1),
        at_most("λ ≤ (1/2)^(2^k) after k steps", reached, bound, where=start <= 0.5),
    )
