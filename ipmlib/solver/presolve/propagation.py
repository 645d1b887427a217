"""Bound propagation: a contradiction that a few rows show in turn needs no factorisation.

The tighter bounds are used for nothing else, since redundant bounds slow the iterations down.
"""

from __future__ import annotations

import numpy as np

from ipmlib.arrays import Array, Index
from ipmlib.solver.general_form import Bounds
from ipmlib.solver.linalg.entries import Entries

MOST_ROUNDS = 8  # each is a pass over A, and on a feasible problem bounds can tighten for ever
CLEAR = 1e-6  # of a row's terms: a smaller shortfall is left to the iterations


def contradiction(A: Entries, rows: Bounds, columns: Bounds) -> Array | None:
    """Return the multipliers of rows that cannot hold within the bounds, if propagation finds any.

    Each side of a row is written as a'x >= b, and each bound as a limit on x[j] or on -x[j].
    """
    m, n = rows[0].size, columns[0].size
    b, limits = np.concatenate([rows[0], -rows[1]]), np.concatenate([columns[1], -columns[0]])
    both = Entries.joined(A, Entries(A.i + m, A.j, -A.a))
    i, j, a = both.where(np.isfinite(b)[both.i])
    b = np.where(np.bincount(i, minlength=2 * m) > 0, b - CLEAR * (1 + np.abs(b)), -np.inf)
    own, opposite, sizes = j + n * (a < 0), j + n * (a > 0), np.abs(a)
    reasons: list[Index] = []  # for each round, the entries that tightened a limit
    for _ in range(MOST_ROUNDS):
        terms = sizes * limits[own]
        is_open = terms == np.inf
        terms[is_open] = 0
        opens = np.bincount(i[is_open], minlength=2 * m)
        surplus = np.bincount(i, terms + CLEAR * np.abs(terms), 2 * m) - b  # max a'x - b
        if (broken := np.flatnonzero((surplus < 0) & (opens == 0))).size:
            y = _traced_back(broken[0], Entries(i, own, sizes), reasons, 2 * m, 2 * n)
            return y[:m] - y[m:]
        implied = (surplus[i] - terms) / sizes
        tighter = np.flatnonzero((implied < limits[opposite]) & (opens[i] == is_open))
        if not tighter.size:
            break
        np.minimum.at(limits, opposite[tighter], implied[tighter])
        reasons.append(tighter[implied[tighter] == limits[opposite[tighter]]])
    return None


def _traced_back(row: int, uses: Entries, reasons: list[Index], m: int, n: int) -> Array:
    """Start from the broken row. Wherever it relies on a tightened limit, add that limit's row.

    The columns of `uses` are the n limits. A variable's two are kept apart, for they may cross.
    """
    y = np.zeros(m)
    y[row] = 1
    reliance = np.bincount(uses.j, uses.a * y[uses.i], n)
    for i, own, sizes in map(uses.at, reversed(reasons)):
        tightened = (own + n // 2) % n
        shares = reliance[tightened] / np.bincount(tightened)[tightened]  # rows may have tied
        dy = np.bincount(i, shares / sizes, m)
        reliance[tightened] = 0
        reliance += np.bincount(uses.j, uses.a * dy[uses.i], n) - np.bincount(own, shares, n)
        y += dy
    return y
