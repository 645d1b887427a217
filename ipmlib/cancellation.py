"""From a vector that is nearly a certificate to one that is, as far as arithmetic can tell.

Farkas vectors and rays are both vectors v for which each entry of M v must be zero, or have a
given sign. A small miss proves only that there is no small solution, so none is allowed beyond
the rounding error in that entry's own terms. Such a test is the same in all units.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ipmlib.arrays import ROUNDING, Array, Index, Matrix, entries_of, from_entries, largest

EXACT = 8 * ROUNDING  # a sum that is this small a fraction of its terms is zero
NEARLY_ZERO = 1e-6  # and one that is this small is probably meant to be
LEAST_MARGIN = 1e-13  # a certificate's value must exceed this fraction of its terms
LEAST_SLOPE = 1e-6  # and a ray's this one, if it relies on the cancellation of curvature
VANISHED = 1e-3  # an entry that a correction shrinks to this fraction was noise
MOST_CORRECTIONS = 6  # each is a linear solve, and holds the rows that the last one upset
MOST_DENSE = 200_000  # entries: a smaller correction is quicker without sparse factors
REGULARISATION = 1e-12  # lets the rows that are corrected be dependent


def cancelled(M: Matrix, v: Array) -> Array:
    """Return M v, with zero in the place of each entry that is only rounding error."""
    return without_rounding(M @ v, abs(M) @ np.abs(v))


def without_rounding(product: Array, terms: Array) -> Array:
    """Return sums, without those that the rounding of their terms could explain."""
    return np.where(np.abs(product) <= EXACT * terms, 0.0, product)


def repairs(M: Matrix, v: Array, lower: Array, upper: Array) -> Iterator[Array]:
    """Yield vectors near v, with its signs or zeros, for which `cancelled` is within the bounds.

    Each bound is zero or infinite.
    """
    (i, j, a), held = entries_of(M), np.zeros(M.shape[0], bool)
    for _ in range(MOST_CORRECTIONS):
        parts = a * v[j]
        sums, terms = (np.bincount(i, w, held.size).astype(float) for w in (parts, np.abs(parts)))
        product = without_rounding(sums, terms)
        wrong = (product < lower) | (product > upper)
        if not wrong.any():
            yield v
        held = (held | wrong | (np.abs(product) < NEARLY_ZERO * terms)) & (terms > 0)
        if not product[held].any() or not np.isfinite(terms).all():
            return
        # Change each entry by the least fraction of itself that makes the held rows vanish.
        k = np.flatnonzero(held[i] & (parts != 0))
        rows = (held.cumsum() - 1)[i[k]]
        shares, misses = parts[k] / terms[i[k]], sums[held] / terms[held]
        factors = 1 - _least_norm(rows, j[k], shares, misses, v.size)
        v = np.where(factors > VANISHED, factors * v, 0.0)


def without_noise(v: Array, units: Array, share: float) -> Array:
    """Return v without the entries that are, in their units, under this share of the largest."""
    return np.where(np.abs(v / units) >= share * largest(v / units), v, 0.0)


def _least_norm(i: Index, j: Index, a: Array, r: Array, n: int) -> Array:
    """Return the shortest u with N u = r, where N has n columns and these entries."""
    if r.size * n > MOST_DENSE:
        with suppress(ModuleNotFoundError):
            return _sparse_least_norm(i, j, a, r, n)
    N = from_entries(i, j, a, (r.size, n), sparse=False)
    return np.asarray(np.linalg.solve(N @ N.T + REGULARISATION * np.eye(r.size), r) @ N)


def _sparse_least_norm(i: Index, j: Index, a: Array, r: Array, n: int) -> Array:
    import qdldl
    import scipy.sparse as sp

    every, diagonal = np.arange(n + r.size), np.repeat([1, -REGULARISATION], [n, r.size])
    K = sp.csc_matrix((np.append(a, diagonal), (np.append(j, every), np.append(n + i, every))))
    try:
        factors = qdldl.Solver(K, upper=True)
    except (ValueError, RuntimeError):  # rounding made a pivot vanish
        return np.zeros(n)
    return np.asarray(factors.solve(np.concatenate([np.zeros(n), r]))[:n])
