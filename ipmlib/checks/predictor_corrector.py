"""Checks for chapter 10. A pair is an LP with strictly feasible x and z."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import pairwise

import numpy as np

from ipmlib import proximity
from ipmlib.arrays import Array, largest
from ipmlib.checks import reference
from ipmlib.checks.report import Report, Rows, at_most, columns, equal
from ipmlib.checks.traces import Run, as_trace, moves
from ipmlib.problems.linear import InequalityLP
from ipmlib.proximity import Tangent, tangent

Pair = tuple[InequalityLP, Array, Array]
TangentOf = Callable[[InequalityLP, Array, Array], Tangent]


def _is_central(s: Array, z: Array) -> bool:
    return bool(np.ptp(s * z) <= 1e-7 * (s * z).mean())


def tangent_properties(pairs: Iterable[Pair], direction: TangentOf = tangent) -> Report:
    """Check the identities of the tangent direction at the pairs that are central."""
    rows: Rows = []
    for lp, x, z in pairs:
        s, (dx, ds, dz) = lp.slack(x), direction(lp, x, z)
        gap, u, v = s @ z, ds / s, dz / z
        fall = (lp.c @ (x + 0.3 * dx) + lp.b @ (z + 0.3 * dz)) / gap
        miss = largest(np.array([u @ u + u.sum(), v @ v + v.sum(), u @ u + v @ v - lp.m])) / lp.m
        rows.append((ds @ dz / gap, fall, miss, _is_central(s, z)))
    product, fall, miss, central = columns(rows)
    return Report(
        "tangent-properties",
        equal("ΔsᵀΔz = 0", product, 0, 1e-6, central),
        equal("the gap falls as 1 − α", fall, 0.7, 1e-6, central),
        equal("the norm identities", miss, 0, 1e-6, central),
    )


def proximity_potential(
    pairs: Iterable[Pair], Psi: Callable[[InequalityLP, Array, Array], float] = proximity.Psi
) -> Report:
    """Check Psi against a numerical minimisation of V_t over t, and where it vanishes."""
    from scipy.optimize import minimize_scalar

    rows: Rows = []
    for lp, x, z in pairs:
        p = lp.slack(x) * z
        least = minimize_scalar(
            lambda log_t, p=p: reference.omega(np.exp(log_t) * p - 1).sum(),
            bracket=(-np.log(p.max()) - 1, -np.log(p.max())),
        )
        rows.append((Psi(lp, x, z), least.fun, _is_central(lp.slack(x), z)))
    value, minimum, central = columns(rows)
    return Report(
        "proximity-potential",
        equal("Ψ = the least Vₜ", value, minimum),
        equal("Ψ > 0 exactly off the path", value > 1e-11, 1 - central, 0),
    )


def predictor_bound(pairs: Iterable[Pair], direction: TangentOf = tangent) -> Report:
    """Check Psi at ten points along the tangent from each central pair."""
    rows: Rows = []
    for lp, x, z in pairs:
        dx, _, dz = direction(lp, x, z)
        for reach in np.linspace(0.1, 0.99, 10):
            alpha = reach / np.sqrt(lp.m)
            value = reference.Psi(lp.slack(x + alpha * dx), z + alpha * dz)
            rows.append((value, reference.omega(-reach), _is_central(lp.slack(x), z)))
    Psi, bound, central = columns(rows)
    return Report("predictor-bound", at_most("Ψ ≤ ω(−α√m)", Psi, bound, where=central))


def guaranteed_reach(beta: float) -> float:
    """Return the gamma in (0, 1) with -gamma - log(1 - gamma) = beta."""
    from scipy.optimize import brentq

    return float(-np.expm1(-brentq(lambda u: u + np.expm1(-u) - beta, 0, beta + 2)))


def predictor_corrector_bound(m: int, t0: float, eps: float, beta: float, delta: float) -> float:
    """Return the theorem's bound on the predictor and corrector steps together."""
    cycles = np.ceil(np.sqrt(m) / guaranteed_reach(beta) * np.log(m / (eps * t0)))
    return float(1 + cycles * (1 + 10.6 * beta + reference.doublings(delta)))


def predictor_corrector_complexity(
    runs: Iterable[tuple[InequalityLP, Run]], eps: float, beta: float, delta: float = 1e-6
) -> Report:
    """Check the predictor steps, all but each run's last, and the total counts."""
    reaches: Rows = []
    totals: Rows = []
    for lp, run in runs:
        trace = as_trace(run, x=lp.n, t=None)
        # A predictor step multiplies the gap m / t by 1 - alpha.
        lengths = [1 - old.t / new.t for old, new in pairwise(trace) if new.t != old.t]
        reaches += [(a * np.sqrt(lp.m), k + 1 < len(lengths)) for k, a in enumerate(lengths)]
        bound = predictor_corrector_bound(lp.m, trace[0].t, eps, beta, delta)
        totals.append((len(moves(trace)), bound, reference.final_error(lp, trace[-1].x)))
    reach, uncapped = columns(reaches)
    steps, bounds, errors = columns(totals)
    return Report(
        "predictor-corrector-complexity",
        at_most("γ ≤ α√m", guaranteed_reach(beta), reach, where=uncapped),
        at_most("steps ≤ the bound", steps, bounds, 0),
        at_most("cᵀx − p* ≤ ε", errors, eps),
    )
