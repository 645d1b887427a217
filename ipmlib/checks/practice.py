"""Checks for chapters 17 and 18: the self-dual embedding and quasi-definite matrices."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np
from scipy.linalg import block_diag
from scipy.optimize import linprog

from ipmlib.arrays import Array, Seed, dense, largest, norm
from ipmlib.checks import reference
from ipmlib.checks.report import Report, Rows, at_most, columns, equal, positive
from ipmlib.checks.traces import Run, as_trace
from ipmlib.problems.linear import StandardLP
from ipmlib.solver.conversion import converted
from ipmlib.solver.linalg.kkt_forms import KKTForm, choose_form
from ipmlib.solver.lp.embedding import EmbeddedSystem, embed
from ipmlib.solver.lp.mehrotra import iterates
from ipmlib.solver.lp.newton_system import NewtonSystem
from ipmlib.solver.lp.scaled_form import Point, ScaledForm
from ipmlib.solver.presolve.reductions import Presolve
from ipmlib.solver.units import Units


def embedded_run(lp: StandardLP, until: float = 1e-10) -> Iterator[tuple[NewtonSystem, KKTForm]]:
    """Yield the solver's embedded iterates from all ones, until the mean product is `until`."""
    units = Units(problem := converted(lp).form)
    form = ScaledForm(Presolve(problem, units, rounds=0), units)
    kkt, ones = choose_form(form.A, None), np.ones(form.n)
    first = EmbeddedSystem(form, embed(Point(ones, ones, np.zeros(form.m), ones)))
    for system, _ in islice(iterates(first, kkt), 100):
        yield system, kkt
        if system.nu <= until:
            return


def _residuals(form: ScaledForm | StandardLP, point: Point) -> Array:
    (x, s, y, z), A = point, form.A
    tau, kappa = s[-1], z[-1]
    gap = kappa + form.c @ x - form.b @ y
    return np.concatenate([tau * form.b - A @ x, tau * form.c - A.T @ y - z[:-1], [gap]])


def residual_shrinkage(
    problems: Iterable[StandardLP],
    share: Callable[[float], float] = EmbeddedSystem.residual_reduction,
    seed: Seed = 0,
) -> Report:
    """Check a step with a random sigma and length from each iterate, down to a mean of 1e-4.

    The step removes the `share` of the residuals, which by default is the solver's own.
    """
    rng = np.random.default_rng(seed)
    rows: Rows = []
    for system, kkt in (pair for lp in problems for pair in embedded_run(lp, until=1e-4)):
        if system.nu > 1e-4:
            sigma, alpha = rng.uniform(size=2)
            system.factor(kkt, 1.0)
            step = system.direction(
                share(sigma), sigma * system.nu - system.point.s * system.point.z
            )
            old, new = system.point, system.point.moved(step, alpha, alpha)
            rate = 1 - alpha * (1 - sigma)
            before, after = _residuals(system.form, old), _residuals(system.form, new)
            miss = norm(after - rate * before) / max(norm(before), system.nu)
            rows.append((miss, new.s @ new.z / (old.s @ old.z), rate))
    miss, fall, rate = columns(rows)
    return Report(
        "residual-shrinkage",
        equal("r⁺ = (1 − α(1 − σ)) r", miss, 0, 1e-5),
        equal("ν⁺ = (1 − α(1 − σ)) ν", fall, rate, 1e-5),
    )


def self_dual_certificates(problems: Iterable[StandardLP], until: float = 1e-10) -> Report:
    """Check the last embedded iterate as an optimum or a certificate, and ask HiGHS too."""
    rows: Rows = []
    for lp in problems:
        *_, (system, _) = embedded_run(lp, until)
        # The vectors are taken back to the LP's own units, and judged on its own data.
        x, y, z = system.form.unscale(system.point)
        A, b, c = lp.A, lp.b, lp.c
        tau, kappa = system.point.s[-1], system.point.z[-1]
        solvable = reference.highs(lp).success
        feasible = reference.highs(StandardLP(np.zeros(lp.n), lp.A, lp.b)).success
        if tau > kappa:
            x, y, z = x / tau, y / tau, z / tau
            misses = np.r_[A @ x - b, A.T @ y + z - c, c @ x - b @ y, x.clip(max=0), z.clip(max=0)]
            error, agrees = largest(misses) / max(1, largest(x), largest(y)), solvable
        elif b @ y > -c @ x:
            error, agrees = (A.T @ y).max(initial=0) / (b @ y), not feasible
        else:
            error, agrees = largest(np.r_[A @ x, x.clip(max=0)]) / -float(c @ x), not solvable
        rows.append((error, agrees))
    errors, agreement = columns(rows)
    return Report(
        "self-dual-certificates",
        equal("the optimum or certificate is exact", errors, 0, 1e-5),
        equal("HiGHS agrees", agreement, 1, 0),
    )


def embedding_complexity(runs: Iterable[tuple[StandardLP, Run]]) -> Report:
    """Check short steps on the embedding. An iterate is (x and tau, y, z and kappa)."""
    rows: Rows = []
    for lp, run in runs:
        N, (tau, kappa) = lp.n + 1, _embedded_solution(lp)
        trace: list[Any] = as_trace(run, x=N, y=lp.p, z=N)
        first = _residuals(lp, Point(np.ones(lp.n), np.ones(N), np.zeros(lp.p), np.ones(N)))
        for k, it in enumerate(trace):
            nu = (1 - 1 / (3 * np.sqrt(N))) ** k
            miss = norm(_residuals(lp, Point(it.x[:-1], it.x, it.y, it.z)) / nu - first)
            deviation = norm(it.x * it.z / nu - 1) if it.x.min() > 0 else np.inf
            survivor = it.x[-1] if tau else it.z[-1]
            rows.append((miss / max(1, norm(first)), deviation, 2 * (tau or kappa) / 3, survivor))
    misses, deviations, least, found = columns(rows)
    return Report(
        "embedding-complexity",
        equal("the residuals are ν r₀", misses, 0, 1e-5),
        at_most("the products are within ν/3 of ν", deviations, 1 / 3),
        at_most("2τ*/3N ≤ τ, or 2κ*/3N ≤ κ without a solution", least, found),
    )


def _embedded_solution(lp: StandardLP) -> tuple[float, float]:
    """Return tau / N and kappa / N of a solution of the embedding, from HiGHS."""
    A, n, best = dense(lp.A), lp.n, reference.highs(lp)
    if best.success:
        return 1 / (1 + best.x.sum() + best.lower.marginals.sum()), 0.0
    # Maximise kappa = b'y - c'x over (x, y, z), with tau = 0 and a sum of one.
    kappa = np.r_[-lp.c, lp.b, np.zeros(n)]
    rows = block_diag(A, np.c_[A.T, np.eye(n)])
    total = np.r_[np.ones(n), np.zeros(lp.p), np.ones(n)] + kappa
    bounds = n * [(0, None)] + lp.p * [(None, None)] + n * [(0, None)]
    right = np.eye(len(rows) + 1)[-1]
    return 0.0, -float(
        linprog(-kappa, A_eq=np.vstack([rows, total]), b_eq=right, bounds=bounds).fun
    )


def quasi_definite(
    blocks: Iterable[tuple[Array, Array, Array]],
    factorise: Callable[[Array], tuple[Array, Array]],
    seed: Seed = 0,
) -> Report:
    """Check `factorise`, which returns L and the pivots, on [[H, A'], [A, -G]] in random orders."""
    rng = np.random.default_rng(seed)
    rows: Rows = []
    for H, A, G in blocks:
        if min(np.linalg.eigvalsh(H)[0], np.linalg.eigvalsh(G)[0]) <= 0:
            rows.append((0, 0, False))
            continue
        K, signs = np.block([[H, A.T], [A, -G]]), np.repeat([1, -1], [len(H), len(G)])
        for order in (rng.permutation(len(K)) for _ in range(5)):
            shuffled = K[np.ix_(order, order)]
            L, pivots = factorise(shuffled)
            L = np.tril(L, -1) + np.eye(len(K))
            error = largest(L * pivots @ L.T - shuffled) / largest(K)
            rows.append((error, (pivots * signs[order]).min(), True))
    errors, least, inside = columns(rows)
    return Report(
        "quasi-definite",
        equal("LDLᵀ is the reordered matrix", errors, 0, where=inside),
        positive("each pivot has the sign of its block", least, inside),
    )
