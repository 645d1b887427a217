"""Checks for chapter 8: the short-step method."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from ipmlib.arrays import dense, norm
from ipmlib.checks import reference
from ipmlib.checks.reference import Case
from ipmlib.checks.report import Claim, Report, Rows, at_most, columns
from ipmlib.checks.traces import Run, as_trace, moves
from ipmlib.problems.linear import InequalityLP
from ipmlib.results import Iterate


def decrement_after_update(cases: Iterable[Case], mu: float, factor: float = 1.0) -> Report:
    """Check the decrement for mu t at each case (lp, t, x); `factor` multiplies sqrt(m)."""
    after, before, m = columns(
        (reference.decrement(lp, mu * t, x), reference.decrement(lp, t, x), lp.m)
        for lp, t, x in cases
    )
    bound = mu * before + (mu - 1) * factor * np.sqrt(m)
    return Report("decrement-after-update", at_most("λ for μt ≤ μλ + (μ − 1)√m", after, bound))


def short_step_bound(m: int, t0: float, eps: float, delta: float = 1 / 8) -> int:
    """Return the theorem's bound on the Newton steps of the short-step method."""
    updates = np.ceil((1 + 2 * np.sqrt(m)) * np.log(m / (eps * t0)))
    return int(1 + (1 + reference.doublings(delta)) * updates)


def one_step_bound(m: int, t0: float, eps: float) -> int:
    """Return the theorem's bound on the Newton steps of the one-step version."""
    return int(1 + np.ceil((2 + 4 * np.sqrt(m)) * np.log(m / (eps * t0))))


def short_step_complexity(
    runs: Iterable[tuple[InequalityLP, Run]], eps: float, one_step: bool = False
) -> Report:
    """Check the decrements, the step counts and the errors of runs with the default constants."""
    traces = [(lp, as_trace(run, x=lp.n, t=None)) for lp, run in runs]
    (errors,) = columns((reference.final_error(lp, trace[-1].x),) for lp, trace in traces)
    return Report(
        "one-step-complexity" if one_step else "short-step-complexity",
        *step_claims(traces, eps, one_step),
        at_most("cᵀx − p* ≤ ε", errors, eps),
    )


def step_claims(
    traces: list[tuple[InequalityLP, list[Iterate]]], eps: float, one_step: bool = False
) -> tuple[Claim, Claim]:
    """Return the claims about decrements and step counts, which need no optimal value."""
    updates: Rows = []
    totals: Rows = []
    for lp, trace in traces:
        pairs = ((old, new) for old, new in pairwise(trace) if new.t != old.t)
        updates += [(reference.decrement(lp, new.t, old.x),) for old, new in pairs]
        bound = (one_step_bound if one_step else short_step_bound)(lp.m, trace[0].t, eps)
        totals.append((len(moves(trace)), bound))
    steps, bounds = columns(totals)
    statement, most = ("1/2", 1 / 2) if one_step else ("11/16", 11 / 16)
    return (
        at_most(f"λ ≤ {statement} after each update", columns(updates)[0], most, 1e-6),
        at_most("Newton steps ≤ the bound", steps, bounds, 0),
    )


def one_step_complexity(runs: Iterable[tuple[InequalityLP, Run]], eps: float) -> Report:
    """Check runs of the one-step version, as `short_step_complexity` does."""
    return short_step_complexity(runs, eps, one_step=True)


def end_to_end_complexity(
    cases: Iterable[tuple[InequalityLP, float, float, Sequence[Run]]], eps: float
) -> Report:
    """Check the three stages of cases (lp, R, r, runs). The first run is in (x, u)."""
    rows: Rows = []
    for lp, R, r, runs in cases:
        (m, n), A = lp.A.shape, dense(lp.A)
        sizes = zip(runs, (n + 1, n, n), strict=True)
        first, second, third = (as_trace(run, x=size, t=None) for run, size in sizes)
        walls = np.vstack([np.c_[A, -np.ones(m)], np.eye(n, n + 1), -np.eye(n, n + 1)])
        relaxed = InequalityLP(np.eye(n + 1)[n], walls, np.r_[lp.b, np.full(2 * n, R)])
        rows.append(
            (
                reference.decrement(relaxed, first[0].t, first[0].x),
                lp.slack(first[-1].x[:n]).min() / r,
                len(moves(first)) / one_step_bound(3 * m, 1 / (5 * R), r / 2),
                len(moves(second)) / (1 + 10.6 * m * (1 + np.log(4 * R / r))),
                len(moves(third)) / one_step_bound(m, m / (2 * R * norm(lp.c)), eps),
                reference.final_error(lp, third[-1].x),
            )
        )
    start, slack, *counts, errors = columns(rows)
    return Report(
        "end-to-end-complexity",
        at_most("λ ≤ 1/4 at the start", start, 1 / 4),
        at_most("1/2 ≤ the least slack after stage 1, over r", 1 / 2, slack),
        at_most("a stage's steps over its bound ≤ 1", counts, 1, 0),
        at_most("cᵀx − p* ≤ ε", errors, eps),
    )
