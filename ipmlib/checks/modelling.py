"""Chapter 23: constraints that are cones in disguise."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy.special import logsumexp

from ipmlib.arrays import Array, Seed
from ipmlib.checks.report import Report, columns, equal
from ipmlib.problems.cone_constraints import (
    ExponentialConstraint,
    LinearConstraint,
    NormConstraint,
)
from ipmlib.problems.conic import ConeProblem
from ipmlib.solver.solve import solve


def cone_representations(
    count: int = 10, seed: Seed = 0, least: Callable[[ConeProblem], Any] = solve
) -> Report:
    """Check at random points that the best t which the cones allow is the function's value."""
    rng, rows = np.random.default_rng(seed), []
    for n in rng.integers(1, 5, count):
        w, p, v = rng.standard_normal(n), rng.uniform(0.1, 2, n), rng.uniform(0.1, 2)
        # The variables are t alone, or else n auxiliary ones and then t.
        ratio = NormConstraint(np.eye(n + 1)[:, -1:], np.r_[2 * w, -v], [1], v)
        aux, t = np.eye(n + 1)[:n], np.eye(n + 1)[[n] * n]
        F = np.stack([aux, 0 * t, -t], axis=1).reshape(3 * n, -1)
        terms = ExponentialConstraint(F, np.c_[0 * w, 1 + 0 * w, w].ravel())
        entropy = ExponentialConstraint(
            np.kron(np.eye(n), [[0], [0], [1]]), np.c_[1 + 0 * p, p, 0 * p].ravel()
        )
        problems = (
            ConeProblem([1], [ratio]),
            ConeProblem(t[0], [terms, LinearConstraint([aux.sum(axis=0)], [1])]),
            ConeProblem(np.ones(n), [entropy], maximise=True),
        )
        rows.append(
            (*(least(P).objective for P in problems), w @ w / v, logsumexp(w), -p @ np.log(p))
        )
    found, wanted = np.split(columns(rows), 2)
    allowance = 1e-6 * (1 + np.abs(wanted))
    return Report(
        "cone-representations",
        equal("the hyperbolic constraint gives ‖w‖²/v", found[0], wanted[0], allowance[0]),
        equal("exponential cones give log-sum-exp", found[1], wanted[1], allowance[1]),
        equal("exponential cones give the entropy", found[2], wanted[2], allowance[2]),
    )


def _complement(A: Array, B: Array, C: Array) -> Array:
    return A - B @ np.linalg.solve(C, B.T)


def schur_lemma(
    blocks: Iterable[tuple[Array, Array, Array]],
    complement: Callable[[Array, Array, Array], Array] = _complement,
) -> Report:
    """Check on triples (A, B, C) that the whole matrix and the complement agree in their signs."""
    whole, part, is_definite = columns(
        (
            (np.linalg.eigvalsh(np.block([[A, B], [B.T, C]])) < -1e-10).sum(),
            (np.linalg.eigvalsh(complement(A, B, C)) < -1e-10).sum(),
            np.linalg.eigvalsh(C)[0] > 0,
        )
        for A, B, C in blocks
    )
    return Report(
        "schur-lemma",
        equal("both have equally many negative eigenvalues", whole, part, 0, is_definite),
    )
